// The symbols of OptFSST or OptFSST12, and their stored form.
//
//   table  = count:varint  symbol x count
//   symbol = (shared << 4 | length):u8  byte x (length - shared)
//
// A symbol starts with the first `shared` bytes of the one before it. With 8-bit codes, symbol i has
// code i and code 255 escapes the next byte. With 12-bit codes, codes 0 to 255 are those bytes and
// symbol i has code 256 + i; code k fills bits 12k to 12k + 11 of a little-endian bit string.
// A *unit* is what lengths count: a byte of 8-bit codes (an escape takes two), or one 12-bit code.
#pragma once

#include <cstdint>
#include <vector>

#include "base/bytes.h"

namespace optcol::symbols {

enum class Width : std::uint8_t { bits8 = 8, bits12 = 12 };

inline constexpr std::size_t kMaxSymbolLength = 8;

constexpr std::uint64_t code_bytes(Width width, std::uint64_t units) noexcept {
  return (units * static_cast<unsigned>(width) + 7) / 8;
}

struct Symbol {
  std::uint64_t bytes;  // Little-endian, and 0 past `length`.
  std::uint8_t length;
};

struct Table {
  Width width = Width::bits8;
  std::vector<Symbol> symbols;  // The stored ones: at most 255, or 3,840.

  static Table parse(ByteReader& in, Width width);
  void write(Buffer& out) const;
};

}  // namespace optcol::symbols
