// Dates as people and programs spell them, with English names. Pure functions.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "types/moment.h"

namespace optcol::csv {

enum DateOrder : std::uint8_t { kDayFirst, kMonthFirst };

struct SpelledDate {
  std::array<std::optional<Moment>, 2> moments{};  // By DateOrder.
  char separator = 0;                              // Set if the spelling leaves the order open.
  bool short_year = false;                         // The century is unknown.
  bool iso = false;

  bool any() const noexcept { return moments[kDayFirst] || moments[kMonthFirst]; }
};

// 2024-01-31, 2024/1/31, 31/01/2024, 1-31-2024, 31.01.24, Wed, 31 Jan 2024, January 31, 2024 and the
// like, each perhaps with a time.
SpelledDate parse_date(std::string_view text) noexcept;

// A pattern as for strptime, but the same in every locale, and with %f for fractions of a second.
class DateFormat {
 public:
  // Throws Error::Kind::usage.
  explicit DateFormat(std::string_view pattern);

  std::optional<Moment> parse(std::string_view text) const noexcept;
  // The order that the pattern implies for other spellings, unless it starts with the year.
  std::optional<DateOrder> order() const noexcept { return order_; }
  // Whether its %y holds for a date with this SpelledDate::separator. One with another, such as 24-01-30,
  // may well start with its year.
  bool gives_century(char separator) const noexcept {
    const bool alike = separator == 0 || pattern_.find(separator) != std::string::npos;
    return order_ && alike && pattern_.find("%y") != std::string::npos;
  }

 private:
  std::string pattern_;  // Without the shorthands.
  std::optional<DateOrder> order_;
  bool has_time_ = false;
};

}  // namespace optcol::csv
