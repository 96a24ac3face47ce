#if defined(__x86_64__)

#include <algorithm>
#include <array>

#include "base/bits.h"
#include "base/kernels/x86.h"
#include "encodings/kernels/kernels.h"

OPTCOL_AVX2_BEGIN

namespace optcol {
namespace {

#include "encodings/kernels/generic.inc"

void add_up(BitPlanes planes, std::uint32_t least, std::uint32_t start, std::uint32_t* sums) {
  if (planes.width > 8) [[unlikely]]
    return generic::add_up(planes, least, start, sums);
  const __m256i byte_of_bit =
      _mm256_setr_epi64x(0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
  const __m256i bit = _mm256_set1_epi64x(static_cast<std::int64_t>(0x8040201008040201));
  __m256i halves[2] = {};
  for (std::uint32_t j = planes.width; j-- > 0;) {
    for (std::size_t half = 0; half < 2; ++half) {
      const __m256i plane =
          _mm256_set1_epi32(load<int>(planes.data + std::size_t{j} * planes.stride + 4 * half));
      const __m256i set =
          _mm256_cmpeq_epi8(_mm256_and_si256(_mm256_shuffle_epi8(plane, byte_of_bit), bit), bit);
      halves[half] = _mm256_sub_epi8(_mm256_add_epi8(halves[half], halves[half]), set);
    }
  }
  const __m256i ramp = _mm256_mullo_epi32(_mm256_set1_epi32(static_cast<int>(least)),
                                          _mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 8));
  __m256i carry = _mm256_set1_epi32(static_cast<int>(start));
  for (std::size_t quarter = 0; quarter < 4; ++quarter) {
    // Two running sums of eight numbers each.
    __m256i runs = _mm256_cvtepu8_epi16(_mm_load_si128(reinterpret_cast<const __m128i*>(halves) + quarter));
    runs = _mm256_add_epi16(runs, _mm256_slli_si256(runs, 2));
    runs = _mm256_add_epi16(runs, _mm256_slli_si256(runs, 4));
    runs = _mm256_add_epi16(runs, _mm256_slli_si256(runs, 8));
    const __m128i parts[] = {_mm256_castsi256_si128(runs), _mm256_extracti128_si256(runs, 1)};
    for (const __m128i part : parts) {
      const __m256i run = _mm256_add_epi32(_mm256_cvtepu16_epi32(part), ramp);
      _mm256_storeu_si256(reinterpret_cast<__m256i*>(sums), _mm256_add_epi32(run, carry));
      carry = _mm256_add_epi32(carry, _mm256_permutevar8x32_epi32(run, _mm256_set1_epi32(7)));
      sums += 8;
    }
  }
}

constexpr PageKernels all_kernels() {
  PageKernels kernels = generic::kAll;
  kernels.add_up = add_up;
  return kernels;
}

}  // namespace

const PageKernels& PageKernels::avx2() {
  static constexpr PageKernels kTable = all_kernels();
  return kTable;
}

}  // namespace optcol

OPTCOL_TARGET_END

#endif
