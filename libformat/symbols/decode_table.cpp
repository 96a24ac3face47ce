#include "symbols/decode_table.h"

#include <algorithm>
#include <new>
#include <numeric>

namespace optcol::symbols {

DecodeTable::DecodeTable(const Table& table, bool planes)
    : symbols_(static_cast<std::uint32_t>(table.symbols.size())) {
  if (planes) {
    make_planes(table);
  } else {
    make_words(table);
  }
}

void DecodeTable::make_words(const Table& table) {
  const std::size_t entries = table.width == Width::bits8 ? kEscapeEntry + 1 : kFirstSymbol + symbols_;
  memory_.resize(entries * (sizeof(std::uint64_t) + 1));
  std::uint64_t* const word = memory_.as<std::uint64_t>().data();
  std::uint8_t* const length = memory_.data() + entries * sizeof *word;
  lengths_ = length;
  std::iota(word, word + kFirstSymbol, std::uint64_t{0});
  std::memset(length, 1, kFirstSymbol);
  std::size_t entry = kFirstSymbol;
  std::uint64_t zeros = 0;
  for (const Symbol symbol : table.symbols) {
    word[entry] = symbol.bytes;
    length[entry++] = symbol.length;
    zeros |= (symbol.bytes - (kHighBits >> 7)) & ~symbol.bytes & byte_mask(symbol.length);
  }
  has_zeros_ = (zeros & kHighBits) != 0;
  std::memset(word + entry, 0, (entries - entry) * sizeof *word);
  std::memset(length + entry, 0, entries - entry);
}

void DecodeTable::make_planes(const Table& table) {
  const auto fits = [&](unsigned by_code) {
    const auto longer = std::ranges::count_if(table.symbols, [=](Symbol s) { return s.length > by_code; });
    return BytePlanes::kEmptyShape + by_code + longer < 128;
  };
  const std::uint8_t by_code = planes_by_code_ = fits(2) ? 2 : fits(3) ? 3 : fits(4) ? 4 : 8;
  memory_.resize(sizeof(BytePlanes));
  BytePlanes& planes = *new (memory_.data()) BytePlanes{};
  const auto set_length = [&](std::size_t shape, std::uint8_t length) {
    planes.lengths[shape] = length;
    planes.masks[shape] = static_cast<std::uint8_t>((1U << length) - 1);
  };
  for (std::uint8_t length = 1; length <= by_code; ++length)
    set_length(BytePlanes::kEmptyShape + length, length);
  planes.shapes[kEscape] = BytePlanes::kEmptyShape;
  unsigned last_shape = BytePlanes::kEmptyShape + by_code;
  std::size_t code = 0;
  for (const Symbol symbol : table.symbols) {
    const unsigned longer = symbol.length > by_code ? 1 : 0;
    last_shape += longer;
    const unsigned shape = BytePlanes::kEmptyShape + symbol.length +
                           longer * (last_shape - BytePlanes::kEmptyShape - symbol.length);
    set_length(shape, symbol.length);
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kMaxSymbolLength; ++k) {
      planes.bytes[k][k < by_code ? code : shape] = static_cast<std::uint8_t>(symbol.bytes >> 8 * k);
    }
    planes.shapes[code++] =
        static_cast<std::uint8_t>(shape | ((symbol.bytes & kHighBits) != 0 ? BytePlanes::kNotAscii : 0));
  }
}

}  // namespace optcol::symbols
