// The common numbers, read eight digits at a time without a branch on their length. Pure functions.
#pragma once

#include <bit>
#include <cstdint>

#include "base/bytes.h"
#include "csv/splitter.h"

namespace optcol::csv {

// An optional minus, then digits with perhaps a mark among them: at most 15 digits, no needless zero in
// front, and not a negative zero.
struct PlainNumber {
  static constexpr unsigned kDigits = 15;

  std::uint64_t mantissa;
  unsigned decimals;
  bool negative;
};

// Appends up to 16 digits at `text` to `mantissa`, but none from `limit` on, and returns how many.
inline unsigned take_plain_digits(const char* text, unsigned limit, std::uint64_t& mantissa) noexcept {
  static constexpr std::uint32_t kScales[] = {1,       10,        100,        1000,       10'000,
                                              100'000, 1'000'000, 10'000'000, 100'000'000};
  constexpr std::uint64_t kOnes = 0x0101'0101'0101'0101;
  unsigned total = 0;
  for (int half = 0; half < 2; ++half) {
    std::uint64_t word = load<std::uint64_t>(text + total) ^ kOnes * '0';
    const std::uint64_t others = (word | (word + kOnes * 6)) & kOnes * 0xF0;
    const unsigned count = std::min<unsigned>(std::countr_zero(others) / 8, limit - total);
    word = word << (32 - 4 * count) << (32 - 4 * count);
    // Joins neighbours into pairs, fours and the eight.
    word = (word * (10 << 8 | 1) >> 8) & 0x00FF'00FF'00FF'00FF;
    word = (word * (100 << 16 | 1) >> 16) & 0x0000'FFFF'0000'FFFF;
    mantissa = mantissa * kScales[count] + (word * (std::uint64_t{10'000} << 32 | 1) >> 32);
    total += count;
    if (count < 8) break;
  }
  return total;
}

// With a `mark` of 0, only integers.
inline bool parse_plain(const Cell& cell, char mark, PlainNumber& number) noexcept {
  if (cell.size == 0) return false;
  number = {0, 0, cell.data[0] == '-'};
  const char* text = cell.data + (number.negative ? 1 : 0);
  const unsigned size = cell.size - (number.negative ? 1 : 0);
  const unsigned whole = take_plain_digits(text, size, number.mantissa);
  if (whole != size) {
    if (mark == 0 || text[whole] != mark) return false;
    number.decimals = take_plain_digits(text + whole + 1, size - whole - 1, number.mantissa);
    if (number.decimals == 0 || whole + 1 + number.decimals != size) return false;
  }
  return static_cast<bool>(static_cast<int>(whole != 0) &
                           static_cast<int>(whole + number.decimals <= PlainNumber::kDigits) &
                           static_cast<int>(whole == 1 || text[0] != '0') &
                           static_cast<int>(number.mantissa != 0 || !number.negative));
}

}  // namespace optcol::csv
