#include <algorithm>
#include <cstring>

#include "filter/kernels/kernels.h"
#include "filter/match/keys.h"

namespace optcol::filter {
namespace {

inline std::uint64_t equal_bytes(const std::uint8_t* at, std::uint8_t byte) {
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  std::uint64_t bits = 0;
  for (unsigned i = 0; i < 64; i += 8) {
    const std::uint64_t difference = load<std::uint64_t>(at + i) ^ kOnes * byte;
    const std::uint64_t zeros = ~(((difference & kOnes * 127) + kOnes * 127) | difference) >> 7 & kOnes;
    bits |= zeros * 0x0102040810204080 >> 56 << i;  // The product gathers the eight bits in its top byte.
  }
  return bits;
}

#include "filter/kernels/generic.inc"

}  // namespace

const Kernels& Kernels::portable() { return kThisSet; }

}  // namespace optcol::filter
