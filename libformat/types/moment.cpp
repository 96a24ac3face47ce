#include "types/moment.h"

#include <utility>

#include "types/number.h"

namespace optcol {
namespace {

constexpr Int128 kNanosPerSecond = 1'000'000'000;

// Up to 20 digits, which any stored number of seconds fits, or -1.
Int128 take_long_integer(std::string_view& text) noexcept {
  Int128 value = take_integer(text, 1, 10);
  const std::size_t before = text.size();
  const std::int64_t low = take_integer(text, 0, 10);
  for (std::size_t i = text.size(); i < before; ++i) value *= 10;
  return value + low;
}

}  // namespace

std::int64_t take_integer(std::string_view& text, std::size_t least, std::size_t most) noexcept {
  std::int64_t value = 0;
  std::size_t count = 0;
  for (; count < most && count < text.size() && is_digit(text[count]); ++count) {
    value = value * 10 + (text[count] - '0');
  }
  text.remove_prefix(count);
  return count < least ? -1 : value;
}

bool take_fraction(std::string_view& text, Moment& moment) noexcept {
  const std::size_t before = text.size();
  const std::int64_t fraction = take_integer(text, 1, 9);
  moment.fraction_digits = static_cast<std::uint8_t>(before - text.size());
  moment.nanos = static_cast<std::int32_t>(fraction * kSmallTens[9 - moment.fraction_digits]);
  return fraction >= 0;
}

bool take_offset(std::string_view& text, Moment& moment) noexcept {
  moment.has_offset = true;
  moment.offset = 0;
  if (take_char(text, 'Z') || take_char(text, 'z')) return true;
  if (text.starts_with("UTC") || text.starts_with("GMT")) {
    text.remove_prefix(3);
    return true;
  }
  const bool west = take_char(text, '-');
  if (!west && !take_char(text, '+')) return false;
  const std::int64_t hours = take_integer(text, 2, 2);
  const bool has_minutes = take_char(text, ':') || (!text.empty() && is_digit(text[0]));
  const std::int64_t minutes = has_minutes ? take_integer(text, 2, 2) : 0;
  moment.offset = static_cast<std::int32_t>(hours * 60 + minutes) * (west ? -60 : 60);
  return hours >= 0 && hours < 24 && minutes >= 0 && minutes < 60;
}

bool parse_clock(std::string_view text, Moment& moment) noexcept {
  int parts[3] = {};
  auto& [hour, minute, second] = parts;
  bool has_seconds = text.size() >= 8 && parse_three_pairs(text.data(), ':', parts);
  if (has_seconds) {
    text.remove_prefix(8);
  } else {
    hour = static_cast<int>(take_integer(text, 1, 2));
    minute = take_char(text, ':') ? static_cast<int>(take_integer(text, 2, 2)) : -1;
    has_seconds = take_char(text, ':');
    if (has_seconds) second = static_cast<int>(take_integer(text, 2, 2));
  }
  if (has_seconds && (take_char(text, '.') || take_char(text, ',')) && !take_fraction(text, moment))
    return false;
  take_char(text, ' ');
  if (text.size() >= 2 && ((text[0] | 32) == 'a' || (text[0] | 32) == 'p') && (text[1] | 32) == 'm') {
    if (hour < 1 || hour > 12) return false;
    hour = hour % 12 + ((text[0] | 32) == 'p' ? 12 : 0);
    text.remove_prefix(2);
    take_char(text, ' ');
  }
  if (!text.empty() && (!take_offset(text, moment) || !text.empty())) return false;
  moment.has_time = true;
  moment.seconds = hour * 3600 + minute * 60 + second;
  return hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && second >= 0 && second < 60;
}

std::optional<Moment> parse_iso(std::string_view text) noexcept {
  std::optional<std::int64_t> days;
  int parts[3];
  if (text.size() >= 10 && is_digit(text[0]) && is_digit(text[1]) &&
      parse_three_pairs(text.data() + 2, '-', parts)) {
    days = days_of((text[0] - '0') * 1000 + (text[1] - '0') * 100 + parts[0], parts[1], parts[2]);
    text.remove_prefix(10);
  } else if (const bool negative = take_char(text, '-'); negative || take_char(text, '+')) {
    const std::int64_t year = take_integer(text, 4, 12);
    const std::int64_t month = take_char(text, '-') ? take_integer(text, 2, 2) : -1;
    const std::int64_t day = take_char(text, '-') ? take_integer(text, 2, 2) : -1;
    if (year >= 0) days = days_of(negative ? -year : year, month, day);
  }
  if (!days) return std::nullopt;
  Moment moment{.days = *days};
  if (text.empty()) return moment;
  if ((text[0] != 'T' && text[0] != 't' && text[0] != ' ') || !parse_clock(text.substr(1), moment))
    return std::nullopt;
  return moment;
}

std::optional<Int128> parse_time_of_day(std::string_view text) noexcept {
  Moment moment;
  if (parse_clock(text, moment) && !moment.has_offset) return moment.seconds * kNanosPerSecond + moment.nanos;
  const int sign = take_char(text, '-') ? -1 : 1;
  const Int128 hours = take_long_integer(text);
  const std::int64_t minutes = take_char(text, ':') ? take_integer(text, 2, 2) : -1;
  const std::int64_t seconds = take_char(text, ':') ? take_integer(text, 2, 2) : -1;
  moment = {};
  if (take_char(text, '.') && !take_fraction(text, moment)) return std::nullopt;
  if (!text.empty() || hours < 0 || minutes < 0 || minutes > 59 || seconds < 0 || seconds > 59)
    return std::nullopt;
  return sign * ((hours * 3600 + minutes * 60 + seconds) * kNanosPerSecond + moment.nanos);
}

std::optional<Int128> parse_duration(std::string_view text) noexcept {
  constexpr std::pair<char, int> kSeconds[] = {
      {'W', 7 * kSecondsPerDay}, {'D', kSecondsPerDay}, {'H', 3600}, {'M', 60}, {'S', 1}};
  const int sign = take_char(text, '-') ? -1 : 1;
  if (!take_char(text, 'P') || text.empty() || text.ends_with('T')) return std::nullopt;
  Int128 nanos = 0;
  for (const auto& [letter, seconds] : kSeconds) {
    if (letter == 'H' && !take_char(text, 'T')) break;
    std::string_view rest = text;
    const Int128 count = take_long_integer(rest);
    Moment fraction;
    if (letter == 'S' && take_char(rest, '.') && !take_fraction(rest, fraction)) break;
    if (count < 0 || !take_char(rest, letter)) continue;
    nanos += count * seconds * kNanosPerSecond + fraction.nanos;
    text = rest;
  }
  if (!text.empty()) return std::nullopt;
  return sign * nanos;
}

std::optional<std::int64_t> parse_span(std::string_view text, const Type& type) noexcept {
  const auto nanos = type.id == TypeId::duration ? parse_duration(text) : parse_time_of_day(text);
  const std::uint32_t step = kSmallTens[9 - 3 * static_cast<int>(type.unit)];
  if (!nanos || *nanos % step != 0) return std::nullopt;
  const Int128 units = *nanos / step;
  const auto narrow = type.id == TypeId::time32 ? std::int64_t{static_cast<std::int32_t>(units)}
                                                : static_cast<std::int64_t>(units);
  return narrow == units ? std::optional(narrow) : std::nullopt;
}

std::optional<std::int32_t> fixed_offset(std::string_view zone) noexcept {
  Moment moment;
  if (!take_offset(zone, moment) || !zone.empty()) return std::nullopt;
  return moment.offset;
}

std::optional<std::int32_t> to_date(const Moment& moment) noexcept {
  if (moment.seconds != 0 || moment.nanos != 0 || moment.has_offset) return std::nullopt;
  if (!std::in_range<std::int32_t>(moment.days)) return std::nullopt;
  return static_cast<std::int32_t>(moment.days);
}

std::optional<std::int64_t> to_units(const Moment& moment, TimeUnit unit) noexcept {
  const int digits = 3 * static_cast<int>(unit);
  const auto nanos_per_unit = static_cast<std::int32_t>(kSmallTens[9 - digits]);
  if (moment.nanos % nanos_per_unit != 0) return std::nullopt;
  const Int128 seconds = Int128{moment.days} * kSecondsPerDay + moment.seconds - moment.offset;
  const Int128 units = seconds * kSmallTens[digits] + moment.nanos / nanos_per_unit;
  if (units != static_cast<std::int64_t>(units)) return std::nullopt;
  return static_cast<std::int64_t>(units);
}

std::optional<std::int64_t> to_timestamp(Moment moment, const Type& type) noexcept {
  if (moment.has_offset == type.zone.empty()) {
    const std::optional<std::int32_t> offset = fixed_offset(type.zone);
    if (!offset) return std::nullopt;
    moment.offset = *offset;
  }
  return to_units(moment, type.unit);
}

}  // namespace optcol
