#include "json/stated.h"

#include <bit>
#include <cmath>
#include <cstdint>
#include <optional>

#include "json/numbers.h"
#include "types/half.h"
#include "types/moment.h"
#include "types/types.h"

namespace optcol::json {
namespace {

template <class T>
bool push_if(const std::optional<T>& value, Buffer& data) {
  if (value) data.push(*value);
  return value.has_value();
}

bool push_integer(const std::optional<Int128>& value, TypeId id, Buffer& data) {
  return value && with_integer_type(id, [&]<class T>(T) {
           const auto narrow = static_cast<T>(*value);
           return narrow == *value && push_if(std::optional(narrow), data);
         });
}

// Rounding twice is quicker, and errs only if the first lands halfway between two floats.
std::optional<float> nearest_float(const Number& number) {
  constexpr std::uint64_t kHalfway = 1 << 28;
  const double wide = to_double(number).value_or(0);
  const bool is_normal = std::abs(wide) > 1e-37 && std::abs(wide) < 1e38;
  if (is_normal && std::bit_cast<std::uint64_t>(wide) % (2 * kHalfway) != kHalfway)
    return static_cast<float>(wide);
  return to_float(number);
}

bool push_double(const std::optional<double>& value, TypeId id, Buffer& data) {
  if (!value) return false;
  if (id == TypeId::float16) return push_if(fit_half(*value), data);
  return id == TypeId::float64 ? push_if(value, data)
                               : push_if(std::optional(static_cast<float>(*value)), data);
}

}  // namespace

bool append_number(const Number& number, const Type& type, Buffer& data) {
  if (type.id == TypeId::float32) return push_if(nearest_float(number), data);
  if (is_float(type.id)) return push_double(to_double(number), type.id, data);
  if (type.id == TypeId::decimal) return push_if(to_scaled(number, type.precision, type.scale), data);
  if (type.id == TypeId::date || is_time_of_day(type.id)) return false;
  if (std::int64_t value = 0; to_int64(number, value)) return push_integer(value, type.id, data);
  return push_integer(to_scaled(number, kMaxDecimalDigits, 0), type.id, data);
}

bool append_spelled(std::string_view text, const Type& type, Buffer& data) {
  if (type.id == TypeId::duration || is_time_of_day(type.id))
    return push_integer(parse_span(text, type), type.id, data);
  if (type.id == TypeId::date || type.id == TypeId::timestamp) {
    const std::optional<Moment> moment = parse_iso(text);
    if (!moment) return false;
    return type.id == TypeId::date ? push_if(to_date(*moment), data)
                                   : push_if(to_timestamp(*moment, type), data);
  }
  // "1,234" means different numbers in different countries.
  const std::optional<Number> number = parse_number(text);
  if (number) return (number->traits & Number::kGrouped) == 0 && append_number(*number, type, data);
  return is_float(type.id) && push_double(parse_special(text), type.id, data);
}

}  // namespace optcol::json
