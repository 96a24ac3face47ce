#include "symbols/decoder.h"

namespace optcol::symbols {

Decoder::Decoder(const Table& table, Kernel /*kernel*/) : table_(table) {}

Decoded Decoder::decode_one(const std::uint8_t* codes, std::uint32_t first, std::uint32_t count,
                            std::uint8_t* out) const {
  std::size_t size = 0;
  std::uint64_t seen = 0;
  for (std::size_t i = first, end = i + count; i < end; ++i) {
    const bool wide = table_.width == Width::bits12;
    const unsigned code = wide ? load<std::uint16_t>(codes + i * 3 / 2) >> (i % 2 * 4) & 4095 : codes[i];
    Symbol symbol{code, 1};
    if (!wide && code == kEscape) {
      if (++i == end) corrupt("an escape ends a value");
      symbol.bytes = codes[i];
    } else if (code >= first_code(table_.width)) {
      const std::size_t index = code - first_code(table_.width);
      if (index >= table_.symbols.size()) corrupt("code {} is past the symbol table", code);
      symbol = table_.symbols[index];
    }
    store(out + size, symbol.bytes);
    size += symbol.length;
    seen |= symbol.bytes;
  }
  return {size, (seen & 0x8080808080808080) == 0};
}

Decoded Decoder::decode_block(const std::uint8_t* codes, std::uint32_t first, std::span<std::uint32_t> ends,
                              std::uint32_t base, std::uint8_t* out) const {
  Decoded all{0, true};
  for (std::uint32_t& end : ends) {
    const Decoded one = decode_one(codes, first, end - first, out + all.size);
    all = {all.size + one.size, all.ascii && one.ascii};
    first = end;
    end = base + static_cast<std::uint32_t>(all.size);
  }
  return all;
}

std::size_t Decoder::memory_bytes() const noexcept {
  return sizeof *this + table_.symbols.size() * sizeof(Symbol);
}

}  // namespace optcol::symbols
