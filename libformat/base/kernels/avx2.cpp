#if defined(__x86_64__)

#include <immintrin.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

#include "base/kernels/kernels.h"

OPTCOL_AVX2_BEGIN

#define XXH_INLINE_ALL
#define XXH_VECTOR XXH_AVX2
#include <xxhash.h>

namespace optcol {
namespace {

using Vector = std::uint8_t __attribute__((vector_size(32)));

inline Vector look_up(const std::uint8_t* table, Vector nibbles) noexcept {
  const __m256i twice = _mm256_broadcastsi128_si256(_mm_loadu_si128(reinterpret_cast<const __m128i*>(table)));
  return reinterpret_cast<Vector>(_mm256_shuffle_epi8(twice, reinterpret_cast<__m256i>(nibbles)));
}

inline bool any_high(Vector bytes) noexcept {
  return _mm256_movemask_epi8(reinterpret_cast<__m256i>(bytes)) != 0;
}

#include "base/kernels/load_near.inc"
#include "base/kernels/utf8_vector.inc"

}  // namespace

const ByteKernels& ByteKernels::avx2() {
  static constexpr ByteKernels kTable{XXH3_64bits_withSeed, classify_vectors};
  return kTable;
}

}  // namespace optcol

OPTCOL_TARGET_END

#endif
