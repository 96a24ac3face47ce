// Finds every symbol that starts at each byte of a text, with one table step a byte.
//
// It is an Aho-Corasick automaton of the reversed symbols, run from right to left: having read text[i],
// its state knows all symbols that start at i. They are prefixes of the longest, so that one names them
// all. Safe to share between threads, apart from assign().
#pragma once

#include <array>
#include <vector>

#include "symbols/table.h"

namespace optcol::symbols {

// A token is an index into Matcher::codes(). Those below this one are bytes that stand for themselves.
inline constexpr unsigned kFirstSymbolToken = 256;

class Matcher {
 public:
  // match() is fastest on multiples of this size.
  static constexpr std::size_t kStride = 256;

  Matcher() = default;
  explicit Matcher(const Table& table) { assign(table); }
  Matcher(Matcher&&) noexcept = default;
  Matcher& operator=(Matcher&&) noexcept = default;

  // Switches to another table and keeps the memory.
  void assign(const Table& table);

  // Sets bit k of masks[i] if k + 1 bytes from text[i] on have a code. The token of that code is
  // tokens[i] + 7 - k, except for a single byte at 12 bits. Symbols may reach past `size`: 7 more bytes are
  // read. `tokens` and `masks` have room for `size` entries.
  void match(const std::uint8_t* text, std::size_t size, std::uint16_t* tokens,
             std::uint8_t* masks) const noexcept;

  // By token: the code. For an escaped byte: the escape, and the byte in the upper half.
  const std::uint16_t* codes() const noexcept { return codes_.data(); }

 private:
  void lay_out_rows(const Table& table);
  template <std::size_t kRuns, std::size_t kRunBytes>
  void match_runs(const std::uint8_t* text, std::uint16_t* tokens, std::uint8_t* masks) const noexcept;

  // One row a state:  token:u16  mask:u16  next_state:u16 x columns
  Buffer rows_;
  std::size_t row_bytes_ = 0;
  // By byte: its place in the first row. Bytes that are in no symbol share one.
  std::array<std::uint8_t*, 256> columns_{};
  std::vector<std::uint16_t> codes_;
};

}  // namespace optcol::symbols
