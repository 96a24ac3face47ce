#include "symbols/table.h"

#include <algorithm>

namespace optcol::symbols {

Table Table::parse(ByteReader& in, Width width) {
  Table table{width, std::vector<Symbol>(in.varint("the number of symbols", 0, max_symbols(width)))};
  const std::uint8_t* const stored = in.position();
  const std::size_t size = in.left();
  std::size_t at = 0;
  Symbol previous{};
  for (Symbol& symbol : table.symbols) {
    if (at >= size) corrupt("the symbol table is cut short");
    const unsigned length = stored[at] & 15U;
    const unsigned shared = stored[at] >> 4;
    ++at;
    if (length - 1 >= kMaxSymbolLength) corrupt("a symbol's length is {}, outside 1 to 8", length);
    if (shared > length || shared > previous.length) {
      corrupt("a symbol of {} bytes shares {} with one of {}", length, shared, unsigned{previous.length});
    }
    std::uint64_t rest = 0;
    if (size - at >= sizeof rest) [[likely]] {
      rest = load<std::uint64_t>(stored + at);
    } else {
      std::memcpy(&rest, stored + at, size - at);
    }
    at += length - shared;
    // Shifts are made in halves, because all 8 bytes may be shared.
    const std::uint64_t kept = (std::uint64_t{1} << 4 * shared << 4 * shared) - 1;
    previous.bytes = ((previous.bytes & kept) | rest << 4 * shared << 4 * shared) & byte_mask(length);
    previous.length = static_cast<std::uint8_t>(length);
    symbol.bytes = previous.bytes;
    symbol.length = previous.length;
  }
  if (at > size) corrupt("the symbol table is cut short");
  in.take(at);
  return table;
}

void Table::write(Buffer& out) const {
  put_varint(out, symbols.size());
  Symbol previous{};
  for (const Symbol symbol : symbols) {
    const unsigned shared = shared_length(previous, symbol);
    out.push(static_cast<std::uint8_t>(shared << 4 | symbol.length));
    out.append(reinterpret_cast<const std::uint8_t*>(&symbol.bytes) + shared, symbol.length - shared);
    previous = symbol;
  }
}

void Table::sort() {
  std::sort(symbols.begin(), symbols.end(), [](Symbol a, Symbol b) { return precedes(a, b); });
}

std::size_t Table::stored_bytes() const noexcept {
  std::size_t size = varint_size(symbols.size());
  Symbol previous{};
  for (const Symbol symbol : symbols) {
    size += 1 + symbol.length - shared_length(previous, symbol);
    previous = symbol;
  }
  return size;
}

}  // namespace optcol::symbols
