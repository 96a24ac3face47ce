// Quick parsers for the commonest spellings, which read eight bytes at a time and so need padded
// cells. What they decline goes to the general parsers. Pure functions.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "base/bits.h"
#include "csv/split/splitter.h"
#include "types/moment.h"
#include "types/number.h"

namespace optcol::csv {

// Appends the digits at `text`, at most `limit` of them, to `mantissa`, and returns how many.
inline unsigned take_plain_digits(const char* text, unsigned limit, std::uint64_t& mantissa) noexcept {
  constexpr std::uint64_t kOnes = 0x0101'0101'0101'0101;
  for (unsigned total = 0;;) {
    std::uint64_t word = load<std::uint64_t>(text + total) ^ kOnes * '0';
    const std::uint64_t others = (word | (word + kOnes * 6)) & kOnes * 0xF0;
    const unsigned count = std::min<unsigned>(std::countr_zero(others) / 8, limit - total);
    word = word << (32 - 4 * count) << (32 - 4 * count);
    // Joins neighbours into pairs, fours and the eight.
    word = (word * (10 << 8 | 1) >> 8) & 0x00FF'00FF'00FF'00FF;
    word = (word * (100 << 16 | 1) >> 16) & 0x0000'FFFF'0000'FFFF;
    mantissa = mantissa * kSmallTens[count] + (word * (std::uint64_t{10'000} << 32 | 1) >> 32);
    total += count;
    if (total == limit || count < 8) return total;
  }
}

// An optional minus, then up to 19 digits with perhaps a mark among them; with no needless zero in
// front, and not a negative zero. With a `mark` of 0, only integers.
[[gnu::always_inline]] inline bool parse_plain_number(const Cell& cell, char mark, Number& number) noexcept {
  if (cell.size - 1 > Number::kMantissaDigits + 1) return false;
  const bool negative = cell.data[0] == '-';
  const char* text = cell.data + unsigned{negative};
  const unsigned size = cell.size - unsigned{negative};
  std::uint64_t mantissa = 0;
  const unsigned whole = take_plain_digits(text, size, mantissa);
  unsigned decimals = 0;
  if (whole != size) {
    if (mark == 0 || text[whole] != mark) return false;
    decimals = take_plain_digits(text + whole + 1, size - whole - 1, mantissa);
    if (decimals == 0 || whole + 1 + decimals != size) return false;
  }
  number = {{text, size},
            mantissa,
            -static_cast<std::int32_t>(decimals),
            static_cast<std::uint16_t>(whole + decimals),
            static_cast<std::uint16_t>(decimals),
            static_cast<std::uint8_t>(decimals == 0 ? 0 : Number::kMark),
            negative};
  // Each test is hard to predict, but all of them together are not.
  const unsigned faults = unsigned{whole == 0} | unsigned{whole + decimals > Number::kMantissaDigits} |
                          (unsigned{whole != 1} & unsigned{text[0] == '0'}) |
                          (unsigned{mantissa == 0} & unsigned{negative});
  return faults == 0;
}

inline bool parse_plain_boolean(const Cell& cell, bool& value) noexcept {
  const std::uint64_t word =
      (load<std::uint64_t>(cell.data) | 0x20'2020'2020) & (cell.size == 4 ? 0xFFFF'FFFF : 0xFF'FFFF'FFFF);
  value = cell.size == 4;
  return cell.size - 4 < 2 &&
         word == (value ? load<std::uint32_t>("true") : load<std::uint64_t>("false\0\0"));
}

// YYYY-MM-DD at the start of the cell, in a year that every time unit reaches.
inline bool parse_plain_date(const Cell& cell, std::int64_t& days) noexcept {
  int parts[3];
  if (cell.size < 10 || !parse_three_pairs(cell.data + 2, '-', parts) || !is_digit(cell.data[1]))
    return false;
  const int year = (cell.data[0] - '0') * 1000 + (cell.data[1] - '0') * 100 + parts[0];
  const std::optional<std::int64_t> found =
      year >= 1700 && year < 2240 ? days_of(year, parts[1], parts[2]) : std::nullopt;
  days = found.value_or(0);
  return found.has_value();
}

// Such a date, then HH:MM:SS and perhaps a fraction.
struct PlainTime {
  std::int64_t units;  // Of 10^-digits seconds, with no offset applied.
  unsigned fraction_digits;
  std::string_view rest;
};

// Declines a fraction of more than `digits` digits.
inline bool parse_plain_time(const Cell& cell, unsigned digits, PlainTime& time) noexcept {
  constexpr unsigned kSecondsEnd = 19;
  std::int64_t days = 0;
  int parts[3];
  if (cell.size < kSecondsEnd || !parse_plain_date(cell, days) ||
      (cell.data[10] != 'T' && cell.data[10] != ' ') || !parse_three_pairs(cell.data + 11, ':', parts) ||
      parts[0] > 23 || parts[1] > 59 || parts[2] > 59) {
    return false;
  }
  std::uint64_t fraction = 0;
  time = {0, 0, cell.text().substr(kSecondsEnd)};
  if (time.rest.starts_with('.')) {
    time.fraction_digits = take_plain_digits(time.rest.data() + 1, time.rest.size() - 1, fraction);
    if (time.fraction_digits == 0 || time.fraction_digits > digits) return false;
    time.rest.remove_prefix(time.fraction_digits + 1);
  }
  const std::int64_t seconds = days * kSecondsPerDay + parts[0] * 3600 + parts[1] * 60 + parts[2];
  time.units = seconds * kSmallTens[digits] +
               static_cast<std::int64_t>(fraction) * kSmallTens[digits - time.fraction_digits];
  return true;
}

}  // namespace optcol::csv
