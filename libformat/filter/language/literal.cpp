#include "filter/language/literal.h"

#include <array>
#include <charconv>
#include <cmath>

#include "base/fail.h"
#include "filter/match/keys.h"
#include "types/extension.h"
#include "types/moment.h"
#include "types/number.h"

namespace optcol::filter {
namespace {

using NumberPlace = Place<Int128>;

constexpr Int128 kPastAllKeys = power_of_ten(kMaxDecimalDigits);

NumberPlace at_key(Int128 key) { return {key, key + 1}; }
NumberPlace just_below(Int128 key) { return {key, key}; }
NumberPlace past_all(bool negative) { return just_below(negative ? -kPastAllKeys : kPastAllKeys); }

[[noreturn]] void refuse_literal(const Literal& literal, const Field& field, std::string_view advice) {
  literal.origin.refuse(
      fmt::format("column {} has the type {}; {}", in_quotes(field.name), field.type.name(), advice));
}

// In a predicate, NaN has no sign.
std::optional<double> special_float(std::string_view text) {
  const std::optional<double> special = parse_special(text);
  return special && std::isnan(*special) && !is_letter(text[0]) ? std::nullopt : special;
}

// "1,234" may mean two things.
std::optional<Number> ungrouped_number(std::string_view text) {
  const std::optional<Number> number = parse_number(text);
  return number && (number->traits & Number::kGrouped) == 0 ? number : std::nullopt;
}

// Among the multiples of 10^-scale.
NumberPlace scaled_place(const Number& number, unsigned scale) {
  Int128 whole = 0;
  bool fraction = false;
  std::int64_t whole_digits = std::int64_t{number.digits} + number.power + scale;
  for (const char c : number.body) {
    if (!is_digit(c)) continue;
    if (whole_digits-- <= 0) {
      fraction |= c != '0';
    } else if (whole >= kPastAllKeys / 10) {
      return past_all(number.negative);
    } else {
      whole = whole * 10 + (c - '0');
    }
  }
  for (; whole_digits > 0 && whole != 0; --whole_digits, whole *= 10) {
    if (whole >= kPastAllKeys / 10) return past_all(number.negative);
  }
  if (number.negative) return fraction ? just_below(-whole) : at_key(-whole);
  return fraction ? just_below(whole + 1) : at_key(whole);
}

// `nearest` is next to the literal, and `order` is the sign of the literal less `nearest`.
template <class Float>
NumberPlace beside(Float nearest, int order) {
  const Int128 key = key_of(nearest);
  return order == 0 ? at_key(key) : just_below(order < 0 ? key : key + 1);
}

template <class T>
int order_of(T a, T b) {
  return a < b ? -1 : a > b ? 1 : 0;
}

// A written number means the float that a CSV cell with those digits becomes.
template <class Float>
NumberPlace written_float_place(const Number& number, std::optional<Float> nearest) {
  if (nearest) return beside(*nearest, 0);
  const int sign = number.negative ? -1 : 1;
  const Int128 whole = scaled_place(number, 0).from;
  if (whole == 0 || whole == 1) return beside(Float{0}, sign);
  return beside(static_cast<Float>(sign) * std::numeric_limits<Float>::infinity(), -sign);
}

NumberPlace real_place(double real, const Type& type) {
  if (type.id == TypeId::float64) return beside(real, 0);
  if (type.id == TypeId::float16) {
    const Half nearest = round_to_half(real);
    return beside(nearest, order_of<double>(real, widen(nearest)));
  }
  if (type.id == TypeId::float32) {
    const auto nearest = static_cast<float>(real);
    return beside(nearest, order_of<double>(real, nearest));
  }
  if (!std::isfinite(real)) return past_all(real < 0);
  constexpr int kExactDigits = 767;  // No double has more.
  std::array<char, kExactDigits + 16> text{};
  char* end =
      std::to_chars(text.data(), text.data() + text.size(), real, std::chars_format::scientific, kExactDigits)
          .ptr;
  return scaled_place(*parse_number({text.data(), end}), type.scale);
}

template <class Float>
NumberPlace integer_among_floats(Int128 integer) {
  const auto nearest = static_cast<Float>(integer);
  return beside(nearest, nearest >= 0x1p127 ? -1 : order_of(integer, static_cast<Int128>(nearest)));
}

NumberPlace integer_place(Int128 integer, TypeId type, unsigned scale) {
  if (type == TypeId::float16) return real_place(static_cast<double>(integer), {type});
  if (type == TypeId::float32) return integer_among_floats<float>(integer);
  if (type == TypeId::float64) return integer_among_floats<double>(integer);
  const Int128 limit = power_of_ten(kMaxDecimalDigits - scale);
  if (integer >= limit || integer <= -limit) return past_all(integer < 0);
  return at_key(integer * power_of_ten(scale));
}

// Among the multiples of `step`.
NumberPlace nanos_place(Int128 nanos, Int128 step) {
  if (nanos % step == 0) return at_key(nanos / step);
  return just_below(nanos / step + (nanos > 0 ? 1 : 0));
}

Int128 nanos_of(TimeUnit unit) { return power_of_ten(9 - 3 * static_cast<unsigned>(unit)); }

NumberPlace moment_place(const Literal& literal, const Field& field) {
  std::optional<Moment> moment = parse_iso(literal.text);
  if (!moment) refuse_literal(literal, field, kMomentAdvice);
  const Type& type = field.type;
  if (moment->has_offset && type.zone.empty()) {
    refuse_literal(literal, field, "it has no time zone, so leave the offset out");
  }
  if (!moment->has_offset && !type.zone.empty()) {
    const std::optional<std::int32_t> offset = fixed_offset(type.zone);
    if (!offset)
      refuse_literal(literal, field, "give a time with its offset, as in '2024-03-01T10:30:00+01:00'");
    moment->offset = *offset;
  }
  constexpr Int128 kNanos = 1'000'000'000;
  const Int128 nanos =
      (Int128{moment->days} * kSecondsPerDay + moment->seconds - moment->offset) * kNanos + moment->nanos;
  return nanos_place(nanos, type.id == TypeId::date ? kSecondsPerDay * kNanos : nanos_of(type.unit));
}

bool is_moment(TypeId id) { return id == TypeId::date || id == TypeId::timestamp; }

[[noreturn]] void refuse_kind(const Literal& literal, const Field& field) {
  refuse_literal(literal, field,
                 is_moment(field.type.id)        ? kMomentAdvice
                 : is_time_of_day(field.type.id) ? "compare it with a time such as '13:05:00'"
                 : field.type.id == TypeId::duration
                     ? "compare it with a duration such as 'PT90S' or 'P1DT12H'"
                 : is_bytes(field.type.id)          ? "compare it with a string in single quotes"
                 : field.type.id == TypeId::boolean ? "compare it with true or false"
                                                    : "compare it with a number");
}

NumberPlace text_place(const Literal& literal, const Field& field) {
  const Type& type = field.type;
  if (is_moment(type.id)) return moment_place(literal, field);
  if (has_unit(type.id)) {
    const auto nanos =
        type.id == TypeId::duration ? parse_duration(literal.text) : parse_time_of_day(literal.text);
    if (!nanos) refuse_kind(literal, field);
    return nanos_place(*nanos, nanos_of(type.unit));
  }
  if (type.id == TypeId::boolean && equals_folded(literal.text, "true")) return at_key(1);
  if (type.id == TypeId::boolean && equals_folded(literal.text, "false")) return at_key(0);
  if (const std::optional<double> special = special_float(literal.text)) return real_place(*special, type);
  const std::optional<Number> number = ungrouped_number(literal.text);
  if (!number) refuse_kind(literal, field);
  if (type.id == TypeId::float32) return written_float_place(*number, to_float(*number));
  if (type.id == TypeId::float64) return written_float_place(*number, to_double(*number));
  if (type.id != TypeId::float16) return scaled_place(*number, type.scale);
  // As for the wider floats, a number that would become 0 or infinite keeps its own place.
  const std::optional<double> real = to_double(*number);
  const float nearest = real ? widen(round_to_half(*real)) : 0;
  if (real) return real_place(nearest == 0 || std::isinf(nearest) ? *real : nearest, type);
  const Int128 whole = scaled_place(*number, 0).from;
  return real_place((whole == 0 || whole == 1 ? 1e-9 : 1e9) * (number->negative ? -1 : 1), type);
}

}  // namespace

bool is_bare_value(std::string_view text) {
  return special_float(text) || ungrouped_number(text) || parse_iso(text) || parse_time_of_day(text) ||
         parse_duration(text);
}

std::optional<std::string> from_hex(std::string_view digits) {
  std::string bytes;
  for (; digits.size() >= 2; digits.remove_prefix(2)) {
    std::uint8_t byte = 0;
    if (std::from_chars(digits.data(), digits.data() + 2, byte, 16).ptr != digits.data() + 2) break;
    bytes += static_cast<char>(byte);
  }
  if (!digits.empty()) return std::nullopt;
  return bytes;
}

std::string bytes_for(const Literal& literal, const Field& field) {
  if (literal.kind == Literal::Kind::value || literal.kind == Literal::Kind::bare)
    refuse_kind(literal, field);
  // As UUIDs and other binary values are printed.
  if (holds_uuids(field) && literal.kind == Literal::Kind::quoted) {
    if (const std::optional<std::string> bytes = parse_uuid(literal.text)) return *bytes;
  }
  if (field.type.id == TypeId::binary && literal.kind == Literal::Kind::quoted &&
      literal.text.starts_with("\\x")) {
    return from_hex(std::string_view(literal.text).substr(2)).value_or(literal.text);
  }
  return literal.text;
}

Place<Int128> place_for(const Literal& literal, const Field& field) {
  if (literal.kind != Literal::Kind::value) return text_place(literal, field);
  const Type& type = field.type;
  const Value& value = literal.value;
  if (const auto* v = std::get_if<std::int64_t>(&value)) return integer_place(*v, type.id, type.scale);
  if (const auto* v = std::get_if<std::uint64_t>(&value)) return integer_place(*v, type.id, type.scale);
  if (const auto* v = std::get_if<Int128>(&value)) return integer_place(*v, type.id, 0);
  if (const auto* v = std::get_if<bool>(&value)) {
    if (type.id != TypeId::boolean) refuse_kind(literal, field);
    return at_key(*v ? 1 : 0);
  }
  if (is_moment(type.id) || has_unit(type.id)) refuse_kind(literal, field);
  const auto* narrow = std::get_if<float>(&value);
  return real_place(narrow != nullptr ? *narrow : std::get<double>(value), type);
}

}  // namespace optcol::filter
