#include <algorithm>
#include <cstring>

#include "base/bits.h"
#include "symbols/phrases/kernels.h"

namespace optcol::phrases {
namespace {

inline std::uint32_t symbol_lengths(const Vocabulary& index, const std::uint8_t* text) {
  std::uint32_t lengths = 0;
  std::uint32_t terms = 0;
#pragma GCC unroll 4
  for (std::uint32_t i = 0; i < 4; ++i) {
    const auto word = load<std::uint32_t>(text + std::size_t{4} * i);
#pragma GCC unroll 4
    for (std::uint32_t length = 4 * i + 1; length <= 4 * i + 4; ++length) {
      const std::uint32_t hash = finish_hash(terms + hash_term(word & kWordMasks[length][i], i), length);
      lengths |= std::uint32_t{index.may_have(hash)} << length;
    }
    terms += hash_term(word, i);
  }
  return lengths;
}

inline std::uint32_t common_bytes(const std::uint8_t* a, const std::uint8_t* b) {
  for (std::uint32_t i = 0; i < 32; i += 8) {
    const std::uint64_t differing = load<std::uint64_t>(a + i) ^ load<std::uint64_t>(b + i);
    if (differing != 0) return i + std::countr_zero(differing) / 8;
  }
  return 32;
}

inline std::uint32_t count_within(const std::uint32_t* eight, std::uint32_t most) {
  std::uint32_t count = 0;
  while (count < 8 && eight[count] <= most) ++count;
  return count;
}

// The two may overlap.
inline void copy_32(std::uint8_t* to, const std::uint8_t* from) {
  store(to, load<std::array<std::uint64_t, 4>>(from));
}

inline std::uint32_t sum_widths(const Classes& classes, const std::uint8_t* stored, std::uint32_t count) {
  std::uint32_t sum = count % 2 == 0 ? 0 : classes.width[stored[count / 2] & 15];
  for (std::uint32_t i = 0; i < count / 2; ++i)
    sum += classes.width[stored[i] & 15] + classes.width[stored[i] >> 4];
  return sum;
}

inline std::uint32_t clamp_32(const std::uint16_t* codes, std::uint32_t symbols, std::uint16_t* out) {
  std::uint32_t others = 0;
  for (std::size_t i = 0; i < 32; ++i) {
    others |= std::uint32_t{codes[i] >= symbols} << i;
    out[i] = static_cast<std::uint16_t>(std::min<std::uint32_t>(codes[i], symbols));
  }
  return others;
}

class Unpacker {
 public:
  explicit Unpacker(const Classes& classes) : classes_(classes) {}

  void unpack(const std::uint8_t* stored, const std::uint8_t* indices, std::uint64_t& bit,
              std::uint16_t* out) const {
#pragma GCC unroll 2
    for (std::size_t i = 0; i < 32; ++i)
      out[i] = static_cast<std::uint16_t>(take_code(classes_, stored, indices, i, bit));
  }

 private:
  Classes classes_;
};

#include "symbols/phrases/decode.inc"
#include "symbols/phrases/parse.inc"
#include "symbols/phrases/search.inc"

}  // namespace

const Kernels& Kernels::portable() { return kThisSet; }
const Kernels& Kernels::neon() { return kThisSet; }

}  // namespace optcol::phrases
