// Dates and times in text, read exactly, in the proleptic Gregorian calendar. Pure functions.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "base/bytes.h"
#include "optcol/batch.h"

namespace optcol {

inline constexpr std::int32_t kSecondsPerDay = 86'400;

// A date, perhaps with a time of day, as it was written: the offset is not applied.
struct Moment {
  std::int64_t days = 0;  // Since 1970-01-01.
  std::int32_t seconds = 0;
  std::int32_t nanos = 0;
  std::int32_t offset = 0;  // Seconds east of UTC.
  std::uint8_t fraction_digits = 0;
  bool has_time = false;
  bool has_offset = false;

  bool operator==(const Moment&) const = default;
};

struct Division {
  std::int64_t quotient;
  std::int64_t remainder;  // Never negative.
};

inline Division divide_down(std::int64_t value, std::int64_t divisor) noexcept {
  const std::int64_t remainder = value % divisor;
  return remainder < 0 ? Division{value / divisor - 1, remainder + divisor}
                       : Division{value / divisor, remainder};
}

// Days since 1970-01-01, if there is such a date. Requires a year of at most 12 digits.
inline std::optional<std::int64_t> days_of(std::int64_t year, std::int64_t month, std::int64_t day) noexcept {
  static constexpr std::uint8_t kLengths[] = {31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  if (month < 1 || month > 12 || day < 1 || day > kLengths[month - 1]) return std::nullopt;
  if (month == 2 && day == 29 && (year % 4 != 0 || (year % 100 == 0 && year % 400 != 0))) return std::nullopt;
  // Years start in March, so that the leap day comes last, and whole cycles of 400 make them positive.
  static constexpr std::uint16_t kSinceMarch[] = {306, 337, 0, 31, 61, 92, 122, 153, 184, 214, 245, 275};
  constexpr std::int64_t kCycles = 2'500'000'001;
  constexpr std::int64_t kEpoch = kCycles * 146'097 + 719'468;
  const auto years = static_cast<std::uint64_t>(year - (month <= 2 ? 1 : 0) + kCycles * 400);
  const auto start = static_cast<std::int64_t>(years * 365 + years / 4 - years / 100 + years / 400);
  return start + kSinceMarch[month - 1] + day - 1 - kEpoch;
}

// Reads eight bytes such as "12:34:56" or "24-01-31" at once.
inline bool parse_three_pairs(const char* at, char separator, int (&pairs)[3]) noexcept {
  constexpr std::uint64_t kSeparators = 0x0000'0100'0001'0000;
  constexpr std::uint64_t kDigits = 0x0101'0001'0100'0101;
  const std::uint64_t word =
      load<std::uint64_t>(at) ^ (kDigits * '0' + kSeparators * static_cast<std::uint8_t>(separator));
  if (((word | (word + kDigits * 6)) & (kDigits * 0xF0 + kSeparators * 0xFF)) != 0) return false;
  const std::uint64_t sums = word * 10 + (word >> 8);
  for (int i = 0; i < 3; ++i) pairs[i] = static_cast<int>(sums >> (24 * i) & 0xFF);
  return true;
}

// These take something from the front of `text`, and leave `text` in any state if they fail.
// A run of `least` to `most` digits, or -1.
std::int64_t take_integer(std::string_view& text, std::size_t least, std::size_t most) noexcept;
// One to nine digits of a second.
bool take_fraction(std::string_view& text, Moment& moment) noexcept;
// Z, UTC, GMT, +07, +0700 or +07:00.
bool take_offset(std::string_view& text, Moment& moment) noexcept;

// Reads all of `text` as H:MM[:SS[.fraction]] [AM|PM] [offset] into `moment`.
bool parse_clock(std::string_view text, Moment& moment) noexcept;

// YYYY-MM-DD, then perhaps a T or a space and a clock. A year with a sign may have more digits.
std::optional<Moment> parse_iso(std::string_view text) noexcept;

// H:MM[:SS[.fraction]] [AM|PM], in nanoseconds since midnight. Also what only stored times are: HH:MM:SS
// with a sign, or with 24 hours or more.
std::optional<Int128> parse_time_of_day(std::string_view text) noexcept;

// ISO 8601 without years and months, in nanoseconds: [-]P[nW][nD][T[nH][nM][n[.fraction]S]].
std::optional<Int128> parse_duration(std::string_view text) noexcept;

// The value for a column of times of day or of durations, if `text` is a whole number of its units that fits.
std::optional<std::int64_t> parse_span(std::string_view text, const Type& type) noexcept;

// The offset of a zone that has only one: "UTC" or "+07:00".
std::optional<std::int32_t> fixed_offset(std::string_view zone) noexcept;

// The value for a date column. Requires midnight and no offset.
std::optional<std::int32_t> to_date(const Moment& moment) noexcept;

// Units since 1970 with the offset applied, if that is a whole number and fits.
std::optional<std::int64_t> to_units(const Moment& moment, TimeUnit unit) noexcept;

// The value for a timestamp column. A moment without an offset is taken in the type's zone, which must
// then be fixed or absent; one with an offset needs a type with a zone.
std::optional<std::int64_t> to_timestamp(Moment moment, const Type& type) noexcept;

}  // namespace optcol
