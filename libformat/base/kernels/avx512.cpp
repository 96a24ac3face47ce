#if defined(__x86_64__)

#include "base/kernels/x86.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

#include "base/kernels/kernels.h"

OPTCOL_AVX512_BEGIN

#define XXH_INLINE_ALL
#define XXH_VECTOR XXH_AVX512
#include <xxhash.h>

namespace optcol {
namespace {

using Vector = std::uint8_t __attribute__((vector_size(64)));

inline Vector look_up(const std::uint8_t* table, Vector nibbles) noexcept {
  const __m512i copies = _mm512_broadcast_i32x4(_mm_loadu_si128(reinterpret_cast<const __m128i*>(table)));
  return reinterpret_cast<Vector>(_mm512_shuffle_epi8(copies, reinterpret_cast<__m512i>(nibbles)));
}

inline bool any_high(Vector bytes) noexcept {
  return _mm512_movepi8_mask(reinterpret_cast<__m512i>(bytes)) != 0;
}

// Requires -64 < at <= text.size().
inline Vector load_near(Bytes text, std::ptrdiff_t at) noexcept {
  const std::uint64_t inside = _bzhi_u64(~0ULL, std::min<std::ptrdiff_t>(std::ssize(text) - at, 64)) &
                               ~0ULL << std::max<std::ptrdiff_t>(-at, 0);
  const auto address = reinterpret_cast<std::uintptr_t>(text.data()) + at;
  return reinterpret_cast<Vector>(_mm512_maskz_loadu_epi8(inside, reinterpret_cast<const void*>(address)));
}
#include "base/kernels/utf8_vector.inc"

}  // namespace

const ByteKernels& ByteKernels::avx512() {
  static constexpr ByteKernels kTable{XXH3_64bits_withSeed, classify_vectors};
  return kTable;
}

}  // namespace optcol

OPTCOL_TARGET_END

#endif
