#include "text/scalar.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <type_traits>

#include "base/bits.h"
#include "types/half.h"
#include "types/moment.h"
#include "types/types.h"

namespace optcol::output {
namespace {

constexpr auto kDigitPairs = [] {
  std::array<char, 200> pairs{};
  for (std::size_t i = 0; i < 100; ++i) {
    pairs[2 * i] = static_cast<char>('0' + i / 10);
    pairs[2 * i + 1] = static_cast<char>('0' + i % 10);
  }
  return pairs;
}();

char* put_text(char* out, std::string_view text) { return std::copy(text.begin(), text.end(), out); }

char* put_quote(char* out, bool wanted) {
  *out = '"';
  return out + (wanted ? 1 : 0);
}

char* put_hex(char* out, std::string_view bytes) {
  for (const std::uint8_t byte : bytes_of(bytes)) {
    *out++ = "0123456789abcdef"[byte >> 4];
    *out++ = "0123456789abcdef"[byte & 15];
  }
  return out;
}

// Exactly `count` digits, with leading zeros.
char* put_digits(char* out, std::uint64_t value, unsigned count) {
  unsigned left = count;
  for (; left >= 2; left -= 2, value /= 100) std::memcpy(out + left - 2, &kDigitPairs[value % 100 * 2], 2);
  if (left != 0) *out = static_cast<char>('0' + value % 10);
  return out + count;
}

template <class T>
char* put_integer(char* out, T value) {
  return std::to_chars(out, out + 20, value).ptr;
}

// Writes the digits with a point after the first `point` of them, and at least `decimals` after that.
char* put_positional(char* out, std::string_view digits, int point, int decimals) {
  const int count = static_cast<int>(digits.size());
  const int whole = std::clamp(point, 0, count);
  out = put_text(out, whole == 0 ? "0" : digits.substr(0, whole));
  out = std::fill_n(out, std::max(point - count, 0), '0');
  if (decimals == 0 && count <= point) return out;
  *out++ = '.';
  out = std::fill_n(out, std::max(-point, 0), '0');
  out = put_text(out, digits.substr(whole));
  return std::fill_n(out, std::max(decimals - std::max(count - point, 0), 0), '0');
}

// Most floats in tables were once short decimals. No two decimals of up to 15 digits read as the same
// double, so one that reads back is the shortest. Returns null for other values.
char* put_short_decimal(char* out, double value, unsigned decimals) {
  constexpr unsigned kPlaces = 6;
  constexpr std::uint64_t kScale = 1'000'000;
  if (value < 1e-4 || value >= 1e9 || decimals > kPlaces) return nullptr;
  const auto scaled = static_cast<std::int64_t>(value * kScale + 0.5);  // NOLINT(*-incorrect-roundings)
  if (static_cast<double>(scaled) / kScale != value) return nullptr;
  out = put_integer(out, static_cast<std::uint32_t>(scaled / kScale));
  *out++ = '.';
  char* end = put_digits(out, scaled % kScale, kPlaces);
  while (end > out + std::max(decimals, 1U) && end[-1] == '0') --end;
  return end;
}

// Requires a finite value that is not negative.
template <class T>
char* put_shortest(char* out, T value, int decimals) {
  char text[32];  // d[.ddd]e+dd[d]
  char* const end = std::to_chars(text, text + sizeof text, value, std::chars_format::scientific).ptr;
  char* const mark = end[-4] == 'e' ? end - 4 : end - 5;
  int exponent = 0;
  std::from_chars(mark + (mark[1] == '+' ? 2 : 1), end, exponent);
  const int count = std::max(static_cast<int>(mark - text) - 1, 1);
  const bool fixed = decimals != 0 && count - 1 - exponent <= decimals;
  if (!fixed && (exponent < -4 || exponent >= 16)) return std::copy(text, end, out);
  text[1] = text[0];
  return put_positional(out, {text + 1, static_cast<std::size_t>(count)}, exponent + 1,
                        std::max(decimals, 1));
}

// Counts from 1 March of the year 0, so that each cycle's leap day is its last day.
char* put_date(char* out, std::int64_t days) {
  const auto [cycles, day_of_cycle] = divide_down(days + 719'468, 146'097);
  const auto quarters = static_cast<std::uint32_t>(4 * day_of_cycle + 3);
  const std::uint32_t century_quarters = quarters % 146'097 | 3;
  const std::uint32_t fifths = century_quarters % 1461 / 4 * 5 + 2;  // Five months have 153 days.
  const std::uint32_t month = fifths / 153;                          // 0 is March.
  const std::int64_t year =
      cycles * 400 + quarters / 146'097 * 100 + century_quarters / 1461 + (month >= 10 ? 1 : 0);
  if (year < 0 || year > 9999) *out++ = year < 0 ? '-' : '+';
  out = std::abs(year) > 9999 ? put_integer(out, std::abs(year)) : put_digits(out, std::abs(year), 4);
  *out++ = '-';
  out = put_digits(out, month >= 10 ? month - 9 : month + 3, 2);
  *out++ = '-';
  return put_digits(out, fifths % 153 / 5 + 1, 2);
}

char* put_clock(char* out, std::uint64_t seconds) {
  out = seconds / 3600 > 99 ? put_integer(out, seconds / 3600) : put_digits(out, seconds / 3600, 2);
  *out++ = ':';
  out = put_digits(out, seconds / 60 % 60, 2);
  *out++ = ':';
  return put_digits(out, seconds % 60, 2);
}

char* put_fraction(char* out, std::uint64_t fraction, unsigned decimals) {
  if (decimals == 0) return out;
  *out++ = '.';
  return put_digits(out, fraction, decimals);
}

unsigned fixed_decimals(const Field& field) {
  for (const auto& [key, text] : field.metadata) {
    if (key != kDecimalsKey) continue;
    unsigned count = 0;
    const char* end = text.data() + text.size();
    return std::from_chars(text.data(), end, count).ptr == end && count <= kMaxDecimalDigits ? count : 0;
  }
  return 0;
}

}  // namespace

struct Spell {
  static char* binary(char* out, const ScalarFormat& format, const Column& column, std::size_t row) {
    out = put_text(out, format.json_ ? R"("\\x)" : R"(\x)");
    return put_quote(put_hex(out, column.bytes(row)), format.json_);
  }

  static char* uuid(char* out, const ScalarFormat& format, const Column& column, std::size_t row) {
    std::string_view bytes = column.bytes(row);
    if (bytes.size() != 16) return binary(out, format, column, row);
    out = put_quote(out, format.json_);
    for (const std::size_t size : {4, 2, 2, 2}) {
      out = put_text(put_hex(out, bytes.substr(0, size)), "-");
      bytes.remove_prefix(size);
    }
    return put_quote(put_hex(out, bytes), format.json_);
  }

  static char* boolean(char* out, const ScalarFormat&, const Column& column, std::size_t row) {
    const std::size_t value = get_bit(column.data.data(), row) ? 1 : 0;
    std::memcpy(out, &"falsetrue "[5 * value], 5);
    return out + 5 - value;
  }

  template <class T>
  static char* integer(char* out, const ScalarFormat&, const Column& column, std::size_t row) {
    return put_integer(out, column.data.as<T>()[row]);
  }

  template <class T>
  static char* real(char* out, const ScalarFormat& format, const Column& column, std::size_t row) {
    return real(out, format, column.data.as<T>()[row]);
  }

  static char* half(char* out, const ScalarFormat& format, const Column& column, std::size_t row) {
    return real(out, format, widen(column.data.as<Half>()[row]));
  }

  template <class T>
  static char* real(char* out, const ScalarFormat& format, T value) {
    if (!std::isfinite(value)) {
      out = put_quote(out, format.json_);
      out = put_text(out, std::isnan(value) ? "NaN" : value < 0 ? "-Infinity" : "Infinity");
      return put_quote(out, format.json_);
    }
    *out = '-';
    out += std::signbit(value) ? 1 : 0;
    if constexpr (std::is_same_v<T, double>) {
      if (char* end = put_short_decimal(out, std::abs(value), format.decimals_)) return end;
    }
    return put_shortest(out, std::abs(value), static_cast<int>(format.decimals_));
  }

  static char* decimal(char* out, const ScalarFormat& format, const Column& column, std::size_t row) {
    const Int128 value = column.data.as<Int128>()[row];
    if (value < 0) *out++ = '-';
    const UInt128 size = value < 0 ? 0 - static_cast<UInt128>(value) : static_cast<UInt128>(value);
    constexpr auto kLow = static_cast<std::uint64_t>(power_of_ten(19));
    char digits[40];
    const char* end = size < kLow ? put_integer(digits, static_cast<std::uint64_t>(size))
                                  : put_digits(put_integer(digits, static_cast<std::uint64_t>(size / kLow)),
                                               static_cast<std::uint64_t>(size % kLow), 19);
    const int scale = static_cast<int>(format.decimals_);
    return put_positional(out, {digits, end}, static_cast<int>(end - digits) - scale, scale);
  }

  static char* date(char* out, const ScalarFormat& format, const Column& column, std::size_t row) {
    return put_quote(put_date(put_quote(out, format.json_), column.data.as<std::int32_t>()[row]),
                     format.json_);
  }

  static char* timestamp(char* out, const ScalarFormat& format, const Column& column, std::size_t row) {
    const auto [seconds, fraction] =
        divide_down(column.data.as<std::int64_t>()[row], format.units_per_second_);
    // The offset is added to the time of day, where it cannot overflow.
    const auto [days, utc_time] = divide_down(seconds, kSecondsPerDay);
    const auto [more_days, time] = divide_down(utc_time + format.zone_seconds_, kSecondsPerDay);
    out = put_date(put_quote(out, format.json_), days + more_days);
    *out++ = format.time_mark_;
    out = put_fraction(put_clock(out, time), fraction, format.decimals_);
    return put_quote(put_text(out, format.zone_), format.json_);
  }

  // A time of day, or a duration.
  template <class T, bool kDuration>
  static char* span(char* out, const ScalarFormat& format, const Column& column, std::size_t row) {
    const std::int64_t units = column.data.as<T>()[row];
    const auto size = units < 0 ? 0 - static_cast<std::uint64_t>(units) : static_cast<std::uint64_t>(units);
    const std::uint64_t seconds = size / format.units_per_second_;
    out = put_text(put_quote(out, format.json_), units < 0 ? "-" : "");
    out = kDuration ? put_integer(put_text(out, "PT"), seconds) : put_clock(out, seconds);
    out = put_fraction(out, size % format.units_per_second_, format.decimals_);
    return put_quote(put_text(out, kDuration ? "S" : ""), format.json_);
  }

  static ScalarFormat::Put of(const Field& field) {
    const TypeId id = field.type.id;
    if (is_bytes(id)) return holds_uuids(field) ? uuid : binary;
    if (id == TypeId::float16) return half;
    if (id == TypeId::float32) return real<float>;
    if (id == TypeId::float64) return real<double>;
    if (id == TypeId::time32) return span<std::int32_t, false>;
    if (id == TypeId::time64) return span<std::int64_t, false>;
    if (id == TypeId::duration) return span<std::int64_t, true>;
    if (id == TypeId::boolean) return boolean;
    if (id == TypeId::decimal) return decimal;
    if (id == TypeId::date) return date;
    if (id == TypeId::timestamp) return timestamp;
    return with_integer_type(id, []<class T>(T) -> ScalarFormat::Put { return integer<T>; });
  }
};

ScalarFormat::ScalarFormat(const Field& field, TextFormat format) : json_(format == TextFormat::jsonl) {
  const Type& type = field.type;
  if (!is_valid_type(type)) {
    fail(Error::Kind::unsupported, "column \"{}\" has a type that this version cannot print", field.name);
  }
  put_ = Spell::of(field);
  if (is_float(type.id)) {
    decimals_ = fixed_decimals(field);
    bound_ = decimals_ != 0 ? 360 : 32;
  } else if (type.id == TypeId::decimal) {
    decimals_ = type.scale;
  } else if (type.id >= TypeId::boolean && type.id <= TypeId::uint64) {
    bound_ = 24;
  } else if (has_unit(type.id)) {
    decimals_ = 3 * static_cast<unsigned>(type.unit);
    units_per_second_ = static_cast<std::int64_t>(power_of_ten(decimals_));
    // A named zone is shown as UTC, so that the text does not depend on a time zone database.
    const auto offset = type.zone.size() == 6 && type.zone[3] == ':' ? fixed_offset(type.zone) : std::nullopt;
    zone_seconds_ = offset.value_or(0);
    zone_ = offset || type.zone.empty() ? type.zone : "Z";
    if (format == TextFormat::excel && zone_.empty()) time_mark_ = ' ';
  }
}

}  // namespace optcol::output
