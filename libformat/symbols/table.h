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

#include <bit>
#include <cstdint>
#include <vector>

#include "base/bytes.h"

namespace optcol::symbols {

enum class Width : std::uint8_t { bits8 = 8, bits12 = 12 };

inline constexpr std::size_t kMaxSymbolLength = 8;

inline constexpr std::uint8_t kEscape = 255;

// How many symbols a table may store.
constexpr std::size_t max_symbols(Width width) noexcept { return width == Width::bits8 ? 255 : 3840; }

// The code of the first stored symbol.
constexpr std::uint32_t first_code(Width width) noexcept { return width == Width::bits8 ? 0 : 256; }

constexpr std::uint64_t code_bytes(Width width, std::uint64_t units) noexcept {
  return (units * static_cast<unsigned>(width) + 7) / 8;
}

struct Symbol {
  std::uint64_t bytes;  // Little-endian, and 0 past `length`.
  std::uint8_t length;

  bool operator==(const Symbol&) const = default;
};

// The bits of a word that hold its first `length` bytes. Requires 1 to 8.
constexpr std::uint64_t byte_mask(unsigned length) noexcept { return ~std::uint64_t{0} >> (64 - 8 * length); }

// Lexical order, in which a table takes the fewest bytes.
constexpr bool precedes(Symbol a, Symbol b) noexcept {
  return a.bytes != b.bytes ? __builtin_bswap64(a.bytes) < __builtin_bswap64(b.bytes) : a.length < b.length;
}

// How many first bytes two symbols have in common.
constexpr unsigned shared_length(Symbol a, Symbol b) noexcept {
  const auto same = static_cast<unsigned>(std::countr_zero(a.bytes ^ b.bytes)) / 8;
  const unsigned shorter = a.length < b.length ? a.length : b.length;
  return same < shorter ? same : shorter;
}

struct Table {
  Width width = Width::bits8;
  std::vector<Symbol> symbols;  // The stored ones: at most 255, or 3,840.

  static Table parse(ByteReader& in, Width width);
  void write(Buffer& out) const;
  // Puts the symbols in lexical order.
  void sort();
  // The bytes that write() appends.
  std::size_t stored_bytes() const noexcept;
};

}  // namespace optcol::symbols
