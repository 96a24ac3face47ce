#include "symbols/kernels/kernels.h"

namespace optcol::symbols {

alignas(64) constinit const std::array<std::array<std::uint8_t, 16>, 256> kPackShuffles = [] {
  std::array<std::array<std::uint8_t, 16>, 256> shuffles{};
  for (unsigned lanes = 0; lanes < 256; ++lanes) {
    std::size_t size = 0;
    for (std::uint8_t byte = 0; byte < 16; ++byte) {
      if ((lanes >> byte / 2 & 1) != 0) shuffles[lanes][size++] = byte;
    }
  }
  return shuffles;
}();

void fail_unknown_code() { corrupt("a code is past the symbol table"); }

void fail_last_escape() { corrupt("an escape ends a value"); }

Decoded decode8_slowly(const DecodeTable& table, const std::uint8_t* codes, std::size_t count,
                       std::uint8_t* out) {
  const std::uint64_t* const words = table.words();
  const std::uint8_t* const lengths = table.lengths();
  const std::size_t symbols = table.symbols();
  std::size_t size = 0;
  std::uint64_t seen = 0;
  for (std::size_t i = 0; i < count; ++i) {
    std::size_t entry = DecodeTable::kFirstSymbol + codes[i];
    if (codes[i] >= symbols) {
      if (codes[i] != kEscape) fail_unknown_code();
      if (++i == count) fail_last_escape();
      entry = codes[i];
    }
    seen |= words[entry];
    store(out + size, words[entry]);
    size += lengths[entry];
  }
  return {size, (seen & kHighBits) == 0};
}

}  // namespace optcol::symbols
