#include "symbols/dictionary.h"

#include <numeric>

namespace optcol::symbols {

Dictionary::Dictionary(const Table& table, bool with_planes)
    : symbols_(static_cast<std::uint32_t>(table.symbols.size())),
      entries_(table.width == Width::bits8 ? kEscapeEntry + 1 : kFirstSymbol + symbols_),
      words_(entries_ * (sizeof(std::uint64_t) + 1) + (with_planes ? kPlanes * 256 : 0)) {
  std::uint64_t* const word = words_.as<std::uint64_t>().data();
  std::uint8_t* const length = words_.data() + entries_ * sizeof *word;
  std::iota(word, word + kFirstSymbol, std::uint64_t{0});
  std::memset(length, 1, kFirstSymbol);
  std::size_t entry = kFirstSymbol;
  for (const Symbol symbol : table.symbols) {
    word[entry] = symbol.bytes;
    length[entry++] = symbol.length;
  }
  std::memset(word + entry, 0, (entries_ - entry) * sizeof *word);
  std::memset(length + entry, 0, entries_ - entry);
  if (!with_planes) return;

  std::uint8_t* const plane = words_.data() + kPlanesStart;
  std::memset(plane, 0, 8 * 256);
  std::memset(plane + 8 * 256, kUnknown, 256);
  plane[8 * 256 + kEscape] = 0;
  std::size_t code = 0;
  for (const Symbol symbol : table.symbols) {
    for (std::size_t k = 0; k < 8; ++k)
      plane[k * 256 + code] = static_cast<std::uint8_t>(symbol.bytes >> 8 * k);
    plane[8 * 256 + code++] = symbol.length | ((symbol.bytes & kHighBits) != 0 ? kNotAscii : 0);
  }
}

}  // namespace optcol::symbols
