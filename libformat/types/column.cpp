#include <algorithm>
#include <type_traits>

#include "base/bits.h"
#include "base/fail.h"
#include "optcol/batch.h"
#include "types/types.h"

namespace optcol {
namespace {

template <class T>
T expect(const Value& value, TypeId type) {
  const T* held = std::get_if<T>(&value);
  if (held == nullptr)
    fail(Error::Kind::usage, "a {} column got a value of another type", type_id_name(type));
  return *held;
}

// What a Value holds such an integer as.
template <class Narrow>
using Wide = std::conditional_t<std::is_signed_v<Narrow>, std::int64_t, std::uint64_t>;

template <class Narrow>
void push_integer(Column& column, const Value& value) {
  const auto wide = expect<Wide<Narrow>>(value, column.type);
  if (!std::in_range<Narrow>(wide)) {
    fail(Error::Kind::input, "{} does not fit the type {}", wide, type_id_name(column.type));
  }
  column.data.push(static_cast<Narrow>(wide));
}

void check_room(const Column& column, std::size_t bytes) {
  if (column.data.size() + bytes > kMaxColumnBytes) {
    fail(Error::Kind::input, "a column of one batch cannot hold 2 GiB or more; use smaller batches");
  }
}

void push_bytes(Column& column, std::string_view bytes) {
  if (bytes.size() > kMaxValueBytes) {
    fail(Error::Kind::input, "a value of {} bytes is past the limit of 1 GiB", bytes.size());
  }
  check_room(column, bytes.size());
  // The value may be one of the column's own, which growing would move.
  const std::size_t own =
      reinterpret_cast<std::uintptr_t>(bytes.data()) - reinterpret_cast<std::uintptr_t>(column.data.data());
  if (own < column.data.size()) {
    column.data.reserve(column.data.size() + bytes.size());
    bytes = column.data.view().substr(own, bytes.size());
  }
  column.data.append(bytes);
  column.offsets.push(static_cast<std::uint32_t>(column.data.size()));
}

void push_value(Column& column, const Value& value) {
  const TypeId type = column.type;
  if (is_bytes(type)) return push_bytes(column, expect<std::string_view>(value, type));
  if (type == TypeId::boolean)
    return append_same_bits(column.data, column.rows, expect<bool>(value, type), 1);
  if (type == TypeId::float32) return column.data.push(expect<float>(value, type));
  if (type == TypeId::float64) return column.data.push(expect<double>(value, type));
  if (type == TypeId::decimal) return column.data.push(expect<Int128>(value, type));
  if (type == TypeId::unknown) fail(Error::Kind::usage, "a column of unknown type holds no values");
  with_integer_type(type, [&]<class T>(T) { push_integer<T>(column, value); });
}

}  // namespace

void extend_validity(Column& out, bool valid, std::size_t count) {
  if (count == 0 || (valid && out.nulls == 0)) return;
  if (out.nulls == 0) append_same_bits(out.validity, 0, true, out.rows);
  append_same_bits(out.validity, out.rows, valid, count);
  if (!valid) out.nulls += count;
}

void append_validity(Column& out, const std::uint8_t* valid, std::size_t first, std::size_t count,
                     std::size_t nulls) {
  if (nulls == 0) return extend_validity(out, true, count);
  if (out.nulls == 0) append_same_bits(out.validity, 0, true, out.rows);
  append_bits(out.validity, out.rows, valid, first, count);
  out.nulls += nulls;
}

void append_nulls(Column& column, std::size_t count) {
  if (is_bytes(column.type)) {
    std::fill_n(column.offsets.extend<std::uint32_t>(count), count,
                static_cast<std::uint32_t>(column.data.size()));
  } else if (column.type == TypeId::boolean) {
    append_same_bits(column.data, column.rows, false, count);
  } else {
    const std::size_t bytes = count * value_width(column.type);
    std::memset(column.data.extend(bytes), 0, bytes);
  }
  extend_validity(column, false, count);
  column.rows += count;
}

void append_in_place(Column& column, const Value& value) {
  if (!std::holds_alternative<std::string_view>(value)) return column.append(value);
  check_room(column, 0);
  column.offsets.push(static_cast<std::uint32_t>(column.data.size()));
  extend_validity(column, true, 1);
  ++column.rows;
}

Column::Column(TypeId id) : type(id) { reset(id); }

void Column::reset(TypeId id) {
  type = id;
  rows = nulls = 0;
  validity.clear();
  offsets.clear();
  data.clear();
  if (is_bytes(id)) offsets.push(std::uint32_t{0});
}

Value Column::value(std::size_t row) const {
  if (is_null(row) || type == TypeId::unknown) return {};
  if (is_bytes(type)) return bytes(row);
  if (type == TypeId::boolean) return get_bit(data.data(), row);
  if (type == TypeId::float32) return data.as<float>()[row];
  if (type == TypeId::float64) return data.as<double>()[row];
  if (type == TypeId::decimal) return data.as<Int128>()[row];
  return with_integer_type(type, [&]<class T>(T) -> Value { return Wide<T>{data.as<T>()[row]}; });
}

void Column::append(const Value& value) {
  if (std::holds_alternative<std::monostate>(value)) return append_nulls(*this, 1);
  push_value(*this, value);
  extend_validity(*this, true, 1);
  ++rows;
}

void Column::append(const Column& other, std::size_t first, std::size_t count) {
  if (other.type != type || first > other.rows || count > other.rows - first) {
    fail(Error::Kind::usage, "cannot append {} rows from row {} of a {} column of {} rows to a {} column",
         count, first, type_id_name(other.type), other.rows, type_id_name(type));
  }
  if (is_bytes(type)) {
    const std::uint32_t* from = other.offsets.as<std::uint32_t>().data() + first;
    check_room(*this, from[count] - from[0]);
    const auto shift = static_cast<std::uint32_t>(data.size() - from[0]);
    data.append(other.data.data() + from[0], from[count] - from[0]);
    auto* to = offsets.extend<std::uint32_t>(count);
    for (std::size_t i = 0; i < count; ++i) to[i] = from[i + 1] + shift;
  } else if (type == TypeId::boolean) {
    append_bits(data, rows, other.data.data(), first, count);
  } else {
    data.append(other.data.data() + first * value_width(type), count * value_width(type));
  }
  const std::size_t added = other.nulls == 0 ? 0 : count - count_bits(other.validity.data(), first, count);
  append_validity(*this, other.validity.data(), first, count, added);
  rows += count;
}

}  // namespace optcol
