#include "symbols/kernels/kernels.h"

#if defined(__x86_64__)
#include <array>

#include "base/kernels/x86.h"

OPTCOL_AVX2_BEGIN
#include "symbols/kernels/assemble.h"

namespace optcol::symbols {
namespace {

struct Avx2 {
  using Vector = std::uint8_t __attribute__((vector_size(32)));

  static __m128i load16(const void* from) { return _mm_loadu_si128(static_cast<const __m128i*>(from)); }
  static void store16(void* to, __m128i bytes) { _mm_storeu_si128(static_cast<__m128i*>(to), bytes); }

  static bool any(Vector vector) { return _mm256_testz_si256(__m256i(vector), __m256i(vector)) == 0; }
  static Vector load_parts(const std::uint8_t* from, std::size_t stride) {
    return Vector(_mm256_set_m128i(load16(from + stride), load16(from)));
  }
  static void store_parts(std::uint8_t* to, std::size_t stride, Vector vector) {
    store16(to, _mm256_castsi256_si128(__m256i(vector)));
    store16(to + stride, _mm256_extracti128_si256(__m256i(vector), 1));
  }

  static std::size_t list_tokens(const std::uint8_t* path, const std::uint8_t* text,
                                 const std::uint16_t* tokens, std::size_t size, std::uint8_t literal,
                                 std::uint16_t* out) {
    std::size_t count = 0;
    for (std::size_t i = 0; i < size; i += 16) {
      const __m256i steps = _mm256_cvtepu8_epi16(load16(path + i));
      const __m256i token = _mm256_blendv_epi8(load_256(tokens + i) | (steps & _mm256_set1_epi16(7)),
                                               _mm256_cvtepu8_epi16(load16(text + i)),
                                               _mm256_cmpeq_epi16(steps, _mm256_set1_epi16(literal)));
      const unsigned starts = ~_mm_movemask_epi8(_mm_cmpeq_epi8(load16(path + i), __m128i{}));
      const unsigned low = starts & 255;
      const unsigned high = starts >> 8 & 255;
      store16(out + count, _mm_shuffle_epi8(_mm256_castsi256_si128(token), load16(&kPackShuffles[low])));
      count += _mm_popcnt_u32(low);
      store16(out + count,
              _mm_shuffle_epi8(_mm256_extracti128_si256(token, 1), load16(&kPackShuffles[high])));
      count += _mm_popcnt_u32(high);
    }
    return count;
  }

  // Unaligned stores set the pace of decoding, so a shuffle that saves one pays.
  static void store_joined(std::uint8_t* out, const std::uint64_t* first, std::size_t length,
                           const std::uint64_t* second) {
    alignas(64) static constexpr auto kJoins = [] {
      std::array<std::uint8_t, 9 * 16> joins{};
      for (std::size_t i = 0; i < joins.size(); ++i)
        joins[i] = static_cast<std::uint8_t>(i % 16 < i / 16 ? i % 16 : i % 16 + 8 - i / 16);
      return joins;
    }();
    const __m128 both =
        _mm_loadh_pi(_mm_castsi128_ps(_mm_loadu_si64(first)), reinterpret_cast<const __m64*>(second));
    store16(out, _mm_shuffle_epi8(_mm_castps_si128(both), load16(&kJoins[length * 16])));
  }

  static void unpack12(const std::uint8_t* codes, std::uint16_t* out) {
    const __m128i spread = _mm_setr_epi8(0, 1, 1, 2, 3, 4, 4, 5, 6, 7, 7, 8, 9, 10, 10, 11);
    const __m256i pairs =
        _mm256_shuffle_epi8(__m256i(load_parts(codes, 12)), _mm256_set_m128i(spread, spread));
    store_256(out, _mm256_srli_epi16(_mm256_mullo_epi16(pairs, _mm256_set1_epi32(0x00010010)), 4));
  }

  template <bool kEscapes>
  static void look_up_ends(const std::uint16_t* places, std::span<std::uint32_t> ends, std::uint32_t at,
                           std::uint32_t base) {
    __m256i cut{};
    for (; ends.size() >= 8; ends = ends.subspan(8)) {
      const __m256i units = _mm256_sub_epi32(load_256(ends.data()), _mm256_set1_epi32(static_cast<int>(at)));
      const __m256i pairs = _mm256_i32gather_epi32(reinterpret_cast<const int*>(places - 1), units, 2);
      const __m256i found = _mm256_srli_epi32(pairs, 16);
      cut |= _mm256_slli_epi32(_mm256_cmpeq_epi16(pairs, found), 16);
      store_256(ends.data(), _mm256_add_epi32(found, _mm256_set1_epi32(static_cast<int>(base))));
    }
    if (kEscapes && any(Vector(cut))) fail_last_escape();
    look_up_each_end<kEscapes>(places, ends, at, base);
  }
};

}  // namespace

const Kernels& Kernels::avx2() {
  static constexpr Kernels kTable = assemble_kernels<Avx2>();
  return kTable;
}

}  // namespace optcol::symbols
OPTCOL_TARGET_END
#endif
