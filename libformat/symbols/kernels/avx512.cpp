#include "symbols/kernels/kernels.h"

#if defined(__x86_64__)
#include "base/kernels/x86.h"

OPTCOL_AVX512_BEGIN
#include "symbols/kernels/decode.h"
#include "symbols/kernels/decode12_avx512.h"
#include "symbols/kernels/decode8_avx512.h"

namespace optcol::symbols {
namespace {

struct Avx512 {
  using Vector = std::uint8_t __attribute__((vector_size(64)));

  static bool any(Vector vector) { return _mm512_test_epi8_mask(__m512i(vector), __m512i(vector)) != 0; }

  static std::size_t list_tokens(const std::uint8_t* path, const std::uint8_t* text,
                                 const std::uint16_t* tokens, std::size_t size, std::uint8_t literal,
                                 std::uint16_t* out) {
    std::size_t count = 0;
    for (std::size_t i = 0; i < size; i += 32) {
      const __m512i steps = _mm512_cvtepu8_epi16(_mm256_loadu_epi8(path + i));
      const __m512i token = _mm512_mask_cvtepu8_epi16(
          _mm512_loadu_si512(tokens + i) | (steps & _mm512_set1_epi16(7)),
          _mm512_cmpeq_epi16_mask(steps, _mm512_set1_epi16(literal)), _mm256_loadu_epi8(text + i));
      const __mmask32 starts = _mm512_test_epi16_mask(steps, steps);
      _mm512_storeu_si512(out + count, _mm512_mask_compress_epi16(token, starts, token));
      count += _mm_popcnt_u32(starts);
    }
    return count;
  }

  static void unpack12(const std::uint8_t* codes, std::uint16_t* out) {
    const __m512i lanes = _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    const __m512i spread = _mm512_add_epi32(_mm512_mullo_epi32(lanes, _mm512_set1_epi32(0x03030303)),
                                            _mm512_set1_epi32(0x02010100));
    const __m512i pairs = _mm512_permutexvar_epi8(spread, _mm512_loadu_si512(codes));
    _mm512_storeu_si512(out, _mm512_srli_epi16(_mm512_mullo_epi16(pairs, _mm512_set1_epi32(0x00010010)), 4));
  }

  template <bool kEscapes>
  static void look_up_ends(const std::uint16_t* places, std::span<std::uint32_t> ends, std::uint32_t at,
                           std::uint32_t base) {
    static_assert(!kEscapes, "8-bit codes go through the planes");
    look_up_near_ends(places, ends, at, base);
  }
};

DecodeKernel choose8(const DecodeTable& table) {
  switch (table.planes_by_code()) {
    case 2:
      return PlaneDecoder<2>::kKernel;
    case 3:
      return PlaneDecoder<3>::kKernel;
    case 4:
      return PlaneDecoder<4>::kKernel;
    default:
      return PlaneDecoder<8>::kKernel;
  }
}

DecodeKernel choose12(const DecodeTable& table) {
  using Words = WordDecoder<Avx512>;
  if (table.has_zeros()) return Words::choose12(table);
  return {Words::one12, Words::block<Width::bits12, WordPacker>};
}

// Parsing stays at 32 lanes. With 64, runs are half as long, and starting them again costs all the gain.
Kernels with_avx512(Kernels avx2) {
  avx2.list_tokens = Avx512::list_tokens;
  avx2.planes = true;
  avx2.decode8 = choose8;
  avx2.decode12 = choose12;
  return avx2;
}

}  // namespace

const Kernels& Kernels::avx512() {
  static const Kernels kTable = with_avx512(avx2());
  return kTable;
}

}  // namespace optcol::symbols
OPTCOL_TARGET_END
#endif
