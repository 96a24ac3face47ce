#include "csv/values/dates.h"

#include <algorithm>
#include <span>

#include "base/fail.h"
#include "csv/values/spelling.h"

namespace optcol::csv {
namespace {

constexpr std::string_view kMonths[] = {"january",   "february", "march",    "april",
                                        "may",       "june",     "july",     "august",
                                        "september", "october",  "november", "december"};
constexpr std::string_view kWeekdays[] = {"thursday", "friday",  "saturday", "sunday",
                                          "monday",   "tuesday", "wednesday"};  // From 1970-01-01.

// Takes a name, whole or cut to three or four letters, and gives its place from 1; else gives 0.
int take_name(std::string_view& text, std::span<const std::string_view> names) noexcept {
  std::size_t size = 0;
  while (size < text.size() && size < 10 && is_letter(text[size])) ++size;
  for (std::size_t i = 0; size >= 3 && i < names.size(); ++i) {
    const bool cut = size == 3 || (size == 4 && (names[i] == "september" || names[i] == "tuesday"));
    if (equals_folded(text.substr(0, size), cut ? names[i].substr(0, size) : names[i])) {
      text.remove_prefix(size);
      return static_cast<int>(i) + 1;
    }
  }
  return 0;
}

// As POSIX has it.
std::int64_t with_century(std::int64_t year) noexcept {
  return year < 0 ? year : year + (year < 69 ? 2000 : 1900);
}

// One of the three parts of a date.
struct DatePart {
  std::int64_t value = -1;
  std::size_t digits = 0;  // 0 for a month's name.
};

DatePart take_part(std::string_view& text) noexcept {
  if (const int month = take_name(text, kMonths)) {
    if (text.starts_with(". ")) text.remove_prefix(1);
    return {month, 0};
  }
  const std::size_t before = text.size();
  const std::int64_t value = take_integer(text, 1, 4);
  const std::size_t digits = before - text.size();
  for (const std::string_view ordinal : {"st", "nd", "rd", "th"}) {
    if (digits <= 2 && text.starts_with(ordinal)) text.remove_prefix(2);
  }
  return {value, digits};
}

// A comma or a dot and a space count as a space. Gives 0 if there is no separator.
char take_separator(std::string_view& text) noexcept {
  if (text.starts_with(", ") || text.starts_with(". ")) text.remove_prefix(1);
  for (const char c : {'/', '-', '.', ' '}) {
    if (take_char(text, c)) return c;
  }
  return 0;
}

}  // namespace

SpelledDate parse_date(std::string_view text) noexcept {
  SpelledDate date;
  if (const std::optional<Moment> iso = parse_iso(text)) return {{iso, iso}, 0, false, true};
  const int weekday = take_name(text, kWeekdays);
  if (weekday != 0 && take_separator(text) != ' ') return {};

  const DatePart first = take_part(text);
  const char separator = take_separator(text);
  const DatePart second = take_part(text);
  if (first.value < 0 || second.value < 0 || separator == 0 || take_separator(text) != separator) return {};
  const DatePart third = take_part(text);
  const bool named = first.digits == 0 || second.digits == 0;
  if (third.digits == 0 || second.digits > 2 || first.digits + second.digits == 0 ||
      (separator == ' ' && !named))
    return {};

  Moment clock;
  if (!text.empty()) {
    take_char(text, ',');
    // Web servers write 31/Jan/2024:10:00:00.
    if (!(take_char(text, ' ') || take_char(text, 'T') || (named && take_char(text, ':'))) ||
        !parse_clock(text, clock))
      return {};
  }
  const auto moment = [&](std::int64_t year, DatePart month, DatePart day) -> std::optional<Moment> {
    const std::optional<std::int64_t> days = days_of(year, month.value, day.value);
    if (!days || year < 1000 || (weekday != 0 && (*days % 7 + 7) % 7 != weekday - 1)) return std::nullopt;
    clock.days = *days;
    return clock;
  };

  // Versions such as 2024.1.5 and 1.2.10 are not dates.
  const auto padded = [&](DatePart a, DatePart b) {
    return separator != '.' || named || (a.digits == 2 && b.digits == 2);
  };
  if (first.digits == 4) {
    if (third.digits <= 2 && padded(second, third)) date.moments.fill(moment(first.value, second, third));
    return date;
  }
  date.short_year = third.digits == 2;
  if (first.digits > 2 || (date.short_year ? !padded(first, second) : third.digits != 4)) return {};
  const std::int64_t year = date.short_year ? with_century(third.value) : third.value;
  if (named) {
    date.moments.fill(first.digits == 0 ? moment(year, first, second) : moment(year, second, first));
  } else {
    date.moments = {moment(year, second, first), moment(year, first, second)};
    date.separator = separator;
  }
  return date;
}

DateFormat::DateFormat(std::string_view pattern) {
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] != '%') {
      pattern_ += pattern[i];
      continue;
    }
    if (pattern.substr(i).starts_with("%-")) ++i;  // Padding is optional anyway.
    const char code = ++i < pattern.size() ? pattern[i] : ' ';
    constexpr std::string_view kShorthands = "FDTRehBA";
    constexpr std::string_view kMeanings[] = {"%Y-%m-%d", "%m/%d/%y", "%H:%M:%S", "%H:%M",
                                              "%d",       "%b",       "%b",       "%a"};
    if (const std::size_t found = kShorthands.find(code); found != std::string_view::npos) {
      pattern_ += kMeanings[found];
    } else if (std::string_view("YymdbaHIMSfpz%").find(code) != std::string_view::npos) {
      pattern_ += {'%', code};
    } else {
      fail(Error::Kind::usage,
           "the date format \"{}\" has an unknown field; use %Y %y %m %b %d %a %H %I %M %S %f %p %z, as in "
           "%d/%m/%Y",
           pattern);
    }
  }
  for (std::size_t i = 0; (i = pattern_.find('%', i)) != std::string::npos; i += 2)
    has_time_ = has_time_ || std::string_view("HIMSfz").find(pattern_[i + 1]) != std::string_view::npos;
  const auto place = [&](std::string_view one, std::string_view other) {
    return std::min(pattern_.find(one), pattern_.find(other));
  };
  const std::size_t year = place("%Y", "%y");
  const std::size_t month = place("%m", "%b");
  const std::size_t day = pattern_.find("%d");
  if (std::max({year, month, day}) == std::string::npos) {
    fail(Error::Kind::usage, "the date format \"{}\" needs a year, a month and a day, as in %d/%m/%Y",
         pattern);
  }
  if (year > month) order_ = day < month ? kDayFirst : kMonthFirst;
}

std::optional<Moment> DateFormat::parse(std::string_view text) const noexcept {
  Moment moment{.has_time = has_time_};
  std::int64_t year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0;
  bool afternoon = false;
  bool twelve_hours = false;
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    if (pattern_[i] != '%') {
      if (!take_char(text, pattern_[i])) return std::nullopt;
      if (pattern_[i] == ' ' && pattern_[i + 1] != ' ') text = trim(text);
      continue;
    }
    const char code = pattern_[++i];
    // Fields that touch, as in %Y%m%d, must have all their digits.
    const bool touches =
        (i >= 3 && pattern_[i - 3] == '%' && pattern_[i - 2] != 'b') ||
        (pattern_[i + 1] == '%' && std::string_view("bpz").find(pattern_[i + 2]) == std::string_view::npos);
    const auto two_digits = [&] { return take_integer(text, touches ? 2 : 1, 2); };
    bool ok = true;
    switch (code) {
      case 'Y':
        year = take_integer(text, 4, 4);
        break;
      case 'y':
        year = with_century(take_integer(text, 2, 2));
        break;
      case 'm':
        month = two_digits();
        break;
      case 'b':
        month = take_name(text, kMonths);
        break;
      case 'd':
        day = two_digits();
        break;
      case 'a':
        ok = take_name(text, kWeekdays) != 0;
        break;
      case 'I':
        twelve_hours = true;
        [[fallthrough]];
      case 'H':
        hour = two_digits();
        break;
      case 'M':
        minute = two_digits();
        break;
      case 'S':
        second = two_digits();
        break;
      case 'f':
        ok = take_fraction(text, moment);
        break;
      case 'z':
        ok = take_offset(text, moment);
        break;
      case 'p':
        afternoon = equals_folded(text.substr(0, 2), "pm");
        ok = twelve_hours = afternoon || equals_folded(text.substr(0, 2), "am");
        if (ok) text.remove_prefix(2);
        break;
      default:
        ok = take_char(text, '%');
    }
    if (!ok) return std::nullopt;
  }
  if (twelve_hours) hour = hour < 1 || hour > 12 ? -1 : hour % 12 + (afternoon ? 12 : 0);
  const std::optional<std::int64_t> days = days_of(year, month, day);
  if (!days || !text.empty() || std::min({year, hour, minute, second}) < 0 || hour > 23 || minute > 59 ||
      second > 59) {
    return std::nullopt;
  }
  moment.days = *days;
  moment.seconds = static_cast<std::int32_t>(hour * 3600 + minute * 60 + second);
  return moment;
}

}  // namespace optcol::csv
