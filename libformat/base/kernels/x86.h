// The x86 intrinsics, for kernel files.
#pragma once

// g++ 12 warns about the deliberately undefined operands inside its own AVX-512 intrinsics.
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>

#include <cstdint>

namespace optcol {

[[gnu::target("avx2")]] inline __m256i load_256(const void* from) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(from));
}
[[gnu::target("avx2")]] inline void store_256(void* to, __m256i vector) {
  _mm256_storeu_si256(static_cast<__m256i*>(to), vector);
}

// A bit for each of 32 bytes.
[[gnu::target("avx2")]] inline std::uint32_t differing_bytes(const void* a, const void* b) {
  return ~static_cast<std::uint32_t>(_mm256_movemask_epi8(_mm256_cmpeq_epi8(load_256(a), load_256(b))));
}

}  // namespace optcol
