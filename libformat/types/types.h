// Facts about types that several layers share.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "optcol/batch.h"
#include "optcol/schema.h"

namespace optcol {

__extension__ using UInt128 = unsigned __int128;

inline constexpr unsigned kMaxDecimalDigits = 38;

// Field metadata: as text, a float column's values all have this many decimals.
inline constexpr std::string_view kDecimalsKey = "optcol.decimals";

constexpr bool is_bytes(TypeId id) noexcept { return id == TypeId::string || id == TypeId::binary; }
constexpr bool is_float(TypeId id) noexcept { return id == TypeId::float32 || id == TypeId::float64; }
constexpr bool is_unsigned(TypeId id) noexcept { return id >= TypeId::uint8 && id <= TypeId::uint64; }

// Bytes a value in Column::data; 0 for strings, binary and booleans.
constexpr std::size_t value_width(TypeId id) noexcept {
  constexpr std::uint8_t kWidths[] = {0, 0, 0, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8, 16, 4, 8, 0};
  return kWidths[static_cast<int>(id)];
}

// Calls `use` with a zero of the integer type that holds a column of integers, dates or timestamps.
template <class Use>
[[gnu::always_inline]] inline auto with_integer_type(TypeId id, Use use) {
  const std::size_t width = value_width(id);
  if (width == 8) return is_unsigned(id) ? use(std::uint64_t{}) : use(std::int64_t{});
  if (width == 4) return is_unsigned(id) ? use(std::uint32_t{}) : use(std::int32_t{});
  if (width == 2) return is_unsigned(id) ? use(std::uint16_t{}) : use(std::int16_t{});
  return is_unsigned(id) ? use(std::uint8_t{}) : use(std::int8_t{});
}

constexpr Int128 power_of_ten(unsigned exponent) noexcept {
  Int128 power = 1;
  while (exponent-- > 0) power *= 10;
  return power;
}

// A type's name without its parameters, and back.
std::string_view type_id_name(TypeId id) noexcept;
std::optional<TypeId> find_type_id(std::string_view name) noexcept;

// False for an unknown type and for parameters out of range.
bool is_valid_type(const Type& type) noexcept;

// Gives `out` validity bits for `count` more rows, which are all values or all null. Leaves `rows` alone.
void extend_validity(Column& out, bool valid, std::size_t count);
// The same for `count` bits of `valid` from `first` on, of which `nulls` are clear.
void append_validity(Column& out, const std::uint8_t* valid, std::size_t first, std::size_t count,
                     std::size_t nulls);

void append_nulls(Column& column, std::size_t count);
// Appends a value that was decoded in place: the bytes of a string end `column.data` already.
void append_in_place(Column& column, const Value& value);

}  // namespace optcol
