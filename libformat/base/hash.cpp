#include "base/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/utf8.h"

namespace optcol {

// xxHash itself uses SSE2 or NEON here, which every CPU of the architecture has.
const ByteKernels& ByteKernels::portable() {
  constexpr auto kClassify = [](Bytes text) {
    return valid_utf8_prefix(text_of(text)) == text.size() ? TextKind::utf8 : TextKind::invalid;
  };
  static constexpr ByteKernels kTable{XXH3_64bits_withSeed, kClassify};
  return kTable;
}

std::uint64_t xxh3_of_pieces(const std::function<Bytes()>& next, std::uint64_t seed) {
  XXH3_state_t state{};
  XXH3_64bits_reset_withSeed(&state, seed);
  for (Bytes piece = next(); !piece.empty(); piece = next())
    XXH3_64bits_update(&state, piece.data(), piece.size());
  return XXH3_64bits_digest(&state);
}

}  // namespace optcol
