// Dates and times in text, read exactly, in the proleptic Gregorian calendar. Pure functions.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "optcol/schema.h"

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

// Days since 1970-01-01, if there is such a date. Requires a year of at most 12 digits.
std::optional<std::int64_t> days_of(std::int64_t year, std::int64_t month, std::int64_t day) noexcept;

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
