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

// Field metadata: Arrow's name for what the values mean. Text output knows these two.
inline constexpr std::string_view kExtensionKey = "ARROW:extension:name";
inline constexpr std::string_view kJsonExtension = "arrow.json";
inline constexpr std::string_view kUuidExtension = "arrow.uuid";
// In place of kExtensionKey, where the extension holds only for another of Arrow's layouts than the plain
// one.
inline constexpr std::string_view kLaidOutExtensionKey = "optcol.extension.name";

// Null if there is no such key.
const std::string* find_metadata(const Metadata& metadata, std::string_view key) noexcept;
bool holds_json(const Field& field) noexcept;
bool holds_uuids(const Field& field) noexcept;

constexpr bool is_bytes(TypeId id) noexcept { return id == TypeId::string || id == TypeId::binary; }
constexpr bool is_float(TypeId id) noexcept {
  return id == TypeId::float32 || id == TypeId::float64 || id == TypeId::float16;
}
constexpr bool is_time_of_day(TypeId id) noexcept { return id == TypeId::time32 || id == TypeId::time64; }
constexpr bool has_unit(TypeId id) noexcept {
  return id == TypeId::timestamp || id == TypeId::duration || is_time_of_day(id);
}
constexpr bool is_nested(TypeId id) noexcept { return id >= TypeId::list; }
// Whether each row has its own number of items.
constexpr bool is_ragged(TypeId id) noexcept { return id == TypeId::list || id == TypeId::map; }
constexpr bool is_unsigned(TypeId id) noexcept { return id >= TypeId::uint8 && id <= TypeId::uint64; }

// Bytes a value in Column::data; 0 for strings, binary, booleans and nested types.
constexpr std::size_t value_width(TypeId id) noexcept {
  constexpr std::uint8_t kWidths[] = {0,  0, 0, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8,
                                      16, 4, 8, 0, 2, 4, 8, 8, 0, 0, 0, 0};
  return kWidths[static_cast<int>(id)];
}

// Calls `use` with a zero of the integer type that holds a column of integers, dates, times or durations.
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

// The types that take more than an id to build. Items, keys and values get Arrow's usual names.
Type time_type(TimeUnit unit);
Type list_type(Type item, Metadata of_item = {});
Type map_type(Type key, Type value, Metadata of_value = {});

// A type's name without its parameters, and back. Both times of day are "time", which gives time64.
std::string_view type_id_name(TypeId id) noexcept;
std::optional<TypeId> find_type_id(std::string_view name) noexcept;

// False for an unknown type, for parameters out of range and for too deep a nesting, also within the type.
bool is_valid_type(const Type& type) noexcept;

// Gives `out` validity bits for `count` more rows, which are all values or all null. Leaves `rows` alone.
void extend_validity(Column& out, bool valid, std::size_t count);
// The same for `count` bits of `valid` from `first` on, of which `nulls` are clear.
void append_validity(Column& out, const std::uint8_t* valid, std::size_t first, std::size_t count,
                     std::size_t nulls);

// An empty column of the same type.
Column empty_like(const Column& column);
// Of the buffers of the column and its children.
std::size_t memory_bytes(const Column& column) noexcept;
// Whether the column and its children are of this type. Looks at no buffer.
bool has_type(const Column& column, const Type& type) noexcept;

// The first of a fixed_list's or a structure's rows, from `first` on, that is null while a child is not.
std::optional<std::size_t> find_value_under_null(const Column& column, std::size_t first) noexcept;

void append_nulls(Column& column, std::size_t count);
// Appends a value that was decoded in place: the bytes of a string end `column.data` already.
void append_in_place(Column& column, const Value& value);

}  // namespace optcol
