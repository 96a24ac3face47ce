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

// One cell. monostate is null. Signed integers, dates and timestamps are int64_t, unsigned integers
// are uint64_t, decimals are Int128, and strings and binary are views.
using Value =
    std::variant<std::monostate, bool, std::int64_t, std::uint64_t, float, double, Int128, std::string_view>;

inline constexpr std::size_t kMaxValueBytes = std::size_t{1} << 30;
inline constexpr std::size_t kMaxColumnBytes = (std::size_t{1} << 31) - 1;  // Offsets fit an int32_t.

// Producers may fill the buffers directly; Writer::write checks that they agree with each other.
struct OPTCOL_API Column {
  explicit Column(TypeId id = TypeId::string);

  TypeId type;
  std::size_t rows = 0;
  std::size_t nulls = 0;
  Buffer validity;  // One bit a row, lowest first, set for a value. Empty when nulls is 0.
  Buffer offsets;   // Strings and binary: rows + 1 uint32_t, from 0. A null row is empty.
  Buffer data;      // The bytes, the fixed-width values, or one bit a row for booleans.

  bool is_null(std::size_t row) const noexcept {
    return nulls != 0 && (validity.data()[row / 8] >> (row % 8) & 1) == 0;
  }
  // Requires a string or binary column.
  std::string_view bytes(std::size_t row) const noexcept {
    const auto at = offsets.as<std::uint32_t>();
    return {reinterpret_cast<const char*>(data.data()) + at[row], at[row + 1] - at[row]};
  }
  Value value(std::size_t row) const;

  // Both throw Error::Kind::usage for another type, and Error::Kind::input for a value out of the
  // type's range or past kMaxValueBytes or kMaxColumnBytes. `other` may not be this column.
  void append(const Value& value);
  void append(const Column& other, std::size_t first, std::size_t count);

  // Empties the column and keeps its memory.
  void reset(TypeId id);
};

struct Batch {
  std::size_t rows = 0;
  std::vector<Column> columns;  // Each has `rows` rows.
};

}  // namespace optcol
