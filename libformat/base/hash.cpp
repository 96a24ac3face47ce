#include "base/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/kernels/kernels.h"

namespace optcol {

// xxHash itself uses SSE2 or NEON here, which every CPU of the architecture has.
std::uint64_t portable::xxh3(Bytes bytes, std::uint64_t seed) noexcept {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

std::uint64_t xxh3(Bytes bytes, std::uint64_t seed, [[maybe_unused]] Kernel kernel) {
#if defined(__x86_64__)
  if (kernel == Kernel::avx512) return avx512::xxh3(bytes, seed);
  if (kernel == Kernel::avx2) return avx2::xxh3(bytes, seed);
#endif
  return portable::xxh3(bytes, seed);
}

std::uint64_t xxh3_of_pieces(const std::function<Bytes()>& next, std::uint64_t seed) {
  XXH3_state_t state{};
  XXH3_64bits_reset_withSeed(&state, seed);
  for (Bytes piece = next(); !piece.empty(); piece = next())
    XXH3_64bits_update(&state, piece.data(), piece.size());
  return XXH3_64bits_digest(&state);
}

}  // namespace optcol
