// Values in memory, laid out as Arrow lays out arrays. Safe to read from several threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <variant>
#include <vector>

#include "optcol/buffer.h"
#include "optcol/schema.h"

namespace optcol {

__extension__ using Int128 = __int128;

// One cell that is not nested. monostate is null. Signed integers, dates, times and durations are int64_t,
// unsigned integers are uint64_t, a float16 is a float, decimals are Int128, and strings and binary are
// views.
using Value =
    std::variant<std::monostate, bool, std::int64_t, std::uint64_t, float, double, Int128, std::string_view>;

inline constexpr std::size_t kMaxValueBytes = std::size_t{1} << 30;
inline constexpr std::size_t kMaxColumnBytes = (std::size_t{1} << 31) - 1;  // Offsets fit an int32_t.

// Producers may fill the buffers directly; Writer::write checks that they agree with each other.
struct OPTCOL_API Column {
  explicit Column(TypeId id = TypeId::string);
  explicit Column(const Type& of_type);  // With the children that a nested type needs.

  TypeId type;
  std::size_t rows = 0;
  std::size_t nulls = 0;
  Buffer validity;  // One bit a row, lowest first, set for a value. Empty when nulls is 0.
  Buffer offsets;   // Strings, binary, lists and maps: rows + 1 uint32_t, from 0. A null row is empty.
  Buffer data;      // The bytes, the fixed-width values, or one bit a row for booleans.
  // The items of a list of any kind, or the fields of a structure. A null row of a fixed_list or a structure
  // takes as much room in them as any other, and is null there too.
  std::vector<Column> children;
  std::uint32_t list_size = 0;  // Of a fixed_list.

  bool is_null(std::size_t row) const noexcept {
    return nulls != 0 && (validity.data()[row / 8] >> (row % 8) & 1) == 0;
  }
  // Requires a string or binary column.
  std::string_view bytes(std::size_t row) const noexcept {
    const auto at = offsets.as<std::uint32_t>();
    return {reinterpret_cast<const char*>(data.data()) + at[row], at[row + 1] - at[row]};
  }
  // Throws Error::Kind::usage for a nested column, unless the row is null.
  Value value(std::size_t row) const;
  // The rows of the children that this row has start here, and end where those of the next start.
  std::size_t first_item(std::size_t row) const noexcept {
    if (type == TypeId::structure) return row;
    return type == TypeId::fixed_list ? row * list_size : offsets.as<std::uint32_t>()[row];
  }

  // Both throw Error::Kind::usage for another type, and Error::Kind::input for a value out of the
  // type's range or past kMaxValueBytes or kMaxColumnBytes. `other` may not be this column.
  void append(const Value& value);
  void append(const Column& other, std::size_t first, std::size_t count);
  // Makes a row of what has been appended to the children since the last. Throws as append() does.
  void end_row();

  // Both empty the column and keep its memory.
  void reset(TypeId id);
  void reset(const Type& of_type);
};

struct Batch {
  std::size_t rows = 0;
  std::vector<Column> columns;  // Each has `rows` rows.
};

}  // namespace optcol
