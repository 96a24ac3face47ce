// A value's *key* is what filters order and hash. For strings and binary it is the bytes. For every other
// type it is an integer: the stored one, or for a float its rank, with one key for both zeros and the
// greatest for all NaNs. Pure functions.
#pragma once

#include <bit>
#include <compare>
#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>
#include <type_traits>

#include "base/bits.h"
#include "types/half.h"
#include "types/types.h"

namespace optcol::filter {

template <class T>
[[gnu::always_inline]] constexpr auto key_of(T value) noexcept {
  if constexpr (std::is_floating_point_v<T>) {
    using Key = std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>;
    constexpr Key kInfinity = std::bit_cast<Key>(std::numeric_limits<T>::infinity());
    const Key bits = __builtin_bit_cast(Key, value);
    const Key size = bits & std::numeric_limits<Key>::max();
    return size > kInfinity ? kInfinity + 1 : bits < 0 ? -size : size;
  } else if constexpr (std::is_same_v<T, Half>) {
    const int size = static_cast<int>(value) & 0x7FFF;
    const int sign = static_cast<int>(value) == size ? 1 : -1;
    return static_cast<std::int16_t>(size > kHalfInfinity ? kHalfInfinity + 1 : sign * size);
  } else {
    return value;
  }
}

// Of a column of any type, so that one of the two members is empty.
struct KeyView {
  bool operator==(const KeyView&) const = default;
  std::strong_ordering operator<=>(const KeyView& other) const noexcept {
    return number != other.number ? number <=> other.number : bytes.compare(other.bytes) <=> 0;
  }

  Int128 number = 0;
  std::string_view bytes{};
};

// Of a value as a column of this type gives it. A null has none.
inline std::optional<KeyView> stored_key(const Value& value, TypeId type) {
  if (const auto* bytes = std::get_if<std::string_view>(&value)) return KeyView{0, *bytes};
  if (const auto* number = std::get_if<std::int64_t>(&value)) return KeyView{*number};
  if (const auto* number = std::get_if<std::uint64_t>(&value)) return KeyView{*number};
  if (const auto* digits = std::get_if<Int128>(&value)) return KeyView{*digits};
  if (const auto* truth = std::get_if<bool>(&value)) return KeyView{*truth ? 1 : 0};
  if (const auto* real = std::get_if<double>(&value)) return KeyView{key_of(*real)};
  if (const auto* real = std::get_if<float>(&value))
    return KeyView{type == TypeId::float16 ? key_of(round_to_half(*real)) : key_of(*real)};
  return std::nullopt;
}

// Calls `use` with a span of the column's values, null rows included. Booleans become bytes.
// Requires a type other than string and binary.
template <class Use>
void visit_numbers(const Column& column, Use use) {
  switch (column.type) {
    case TypeId::boolean: {
      Buffer bytes(column.rows);
      for (std::size_t i = 0; i < column.rows; ++i) bytes.data()[i] = get_bit(column.data.data(), i) ? 1 : 0;
      return use(bytes_of(bytes));
    }
    case TypeId::int8:
      return use(column.data.as<std::int8_t>());
    case TypeId::int16:
      return use(column.data.as<std::int16_t>());
    case TypeId::int32:
    case TypeId::date:
    case TypeId::time32:
      return use(column.data.as<std::int32_t>());
    case TypeId::uint8:
      return use(column.data.as<std::uint8_t>());
    case TypeId::uint16:
      return use(column.data.as<std::uint16_t>());
    case TypeId::uint32:
      return use(column.data.as<std::uint32_t>());
    case TypeId::uint64:
      return use(column.data.as<std::uint64_t>());
    case TypeId::float16:
      return use(column.data.as<Half>());
    case TypeId::float32:
      return use(column.data.as<float>());
    case TypeId::float64:
      return use(column.data.as<double>());
    case TypeId::decimal:
      return use(column.data.as<Int128>());
    default:
      return use(column.data.as<std::int64_t>());
  }
}

}  // namespace optcol::filter
