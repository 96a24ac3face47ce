#include <algorithm>
#include <type_traits>

#include "base/bits.h"
#include "base/fail.h"
#include "optcol/batch.h"
#include "types/half.h"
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

void push_half(Column& column, float value) {
  const std::optional<Half> half = to_half(value);
  if (!half) fail(Error::Kind::input, "{} does not fit the type float16", value);
  column.data.push(*half);
}

[[noreturn]] void refuse_value(TypeId type) {
  fail(Error::Kind::usage, "a cell of a {} column is no Value; use the column's children",
       type_id_name(type));
}

void check_items(std::uint64_t items) {
  if (items > kMaxColumnBytes)
    fail(Error::Kind::input, "a column of one batch cannot hold 2^31 items or more; use smaller batches");
}

void require_children(const Column& column) {
  if (column.type != TypeId::structure && column.children.size() != 1)
    fail(Error::Kind::usage, "a {} column needs one child; make it from its Type", type_id_name(column.type));
}

void append_offsets(Column& out, const Column& other, std::size_t first, std::size_t count) {
  const std::uint32_t* from = other.offsets.as<std::uint32_t>().data() + first;
  const std::uint32_t shift = out.offsets.as<std::uint32_t>().back() - from[0];
  auto* to = out.offsets.extend<std::uint32_t>(count);
  for (std::size_t i = 0; i < count; ++i) to[i] = from[i + 1] + shift;
}

void append_children(Column& out, const Column& other, std::size_t first, std::size_t count) {
  // A column that was made from its TypeId alone.
  if (out.rows == 0 && out.children.empty()) out = empty_like(other);
  if (out.children.size() != other.children.size() || out.list_size != other.list_size)
    fail(Error::Kind::usage, "cannot append to a {} column from one of another shape",
         type_id_name(out.type));
  const std::size_t item = other.first_item(first);
  const std::size_t items = other.first_item(first + count) - item;
  check_items(out.first_item(out.rows) + items);
  for (std::size_t i = 0; i < out.children.size(); ++i)
    out.children[i].append(other.children[i], item, items);
  if (is_ragged(out.type)) append_offsets(out, other, first, count);
}

void push_value(Column& column, const Value& value) {
  const TypeId type = column.type;
  if (is_bytes(type)) return push_bytes(column, expect<std::string_view>(value, type));
  if (type == TypeId::boolean)
    return append_same_bits(column.data, column.rows, expect<bool>(value, type), 1);
  if (type == TypeId::float32) return column.data.push(expect<float>(value, type));
  if (type == TypeId::float64) return column.data.push(expect<double>(value, type));
  if (type == TypeId::decimal) return column.data.push(expect<Int128>(value, type));
  if (type == TypeId::float16) return push_half(column, expect<float>(value, type));
  if (type == TypeId::unknown) fail(Error::Kind::usage, "a column of unknown type holds no values");
  if (is_nested(type)) refuse_value(type);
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

Column empty_like(const Column& column) {
  Column empty(column.type);
  empty.list_size = column.list_size;
  for (const Column& child : column.children) empty.children.push_back(empty_like(child));
  return empty;
}

std::size_t memory_bytes(const Column& column) noexcept {
  std::size_t bytes = column.data.size() + column.offsets.size();
  for (const Column& child : column.children) bytes += memory_bytes(child);
  return bytes;
}

bool has_type(const Column& column, const Type& type) noexcept {
  if (column.type != type.id) return false;
  if (column.type == TypeId::fixed_list && column.list_size != type.list_size) return false;
  return !is_nested(type.id) || std::ranges::equal(column.children, type.fields, has_type, {}, &Field::type);
}

std::optional<std::size_t> find_value_under_null(const Column& column, std::size_t first) noexcept {
  const std::size_t size = column.first_item(1);
  for (std::size_t row = first; column.nulls != 0 && size != 0 && row < column.rows; row += 64) {
    const std::uint64_t nulls =
        ~load_bits(column.validity.data(), row) & low_bits(std::min<std::size_t>(64, column.rows - row));
    for (const Column& child : column.children) {
      const std::uint8_t* valid = child.validity.data();
      std::uint64_t suspects = child.nulls != 0 && size == 1 ? nulls & load_bits(valid, row) : nulls;
      for (; suspects != 0; suspects &= suspects - 1) {
        const std::size_t suspect = row + std::countr_zero(suspects);
        if (child.nulls == 0 || count_bits(valid, suspect * size, size) != 0) return suspect;
      }
    }
  }
  return std::nullopt;
}

void append_nulls(Column& column, std::size_t count) {
  if (is_bytes(column.type) || is_ragged(column.type)) {
    const std::uint32_t end = column.offsets.as<std::uint32_t>().back();
    std::fill_n(column.offsets.extend<std::uint32_t>(count), count, end);
  } else if (is_nested(column.type)) {
    require_children(column);
    check_items(column.first_item(column.rows + count));
    for (Column& child : column.children) append_nulls(child, column.first_item(count));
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

Column::Column(const Type& of_type) : type(of_type.id) { reset(of_type); }

void Column::reset(TypeId id) {
  if (id != type) {
    children.clear();
    list_size = 0;
  }
  type = id;
  rows = nulls = 0;
  validity.clear();
  offsets.clear();
  data.clear();
  if (is_bytes(id) || is_ragged(id)) offsets.push(std::uint32_t{0});
  for (Column& child : children) child.reset(child.type);
}

void Column::reset(const Type& of_type) {
  std::vector<Column> kept = std::exchange(children, {});
  reset(of_type.id);
  if (!is_nested(type)) return;
  list_size = type == TypeId::fixed_list ? of_type.list_size : 0;
  children = std::move(kept);
  children.resize(of_type.fields.size(), Column(TypeId::boolean));
  for (std::size_t i = 0; i < children.size(); ++i) children[i].reset(of_type.fields[i].type);
}

void Column::end_row() {
  if (!is_nested(type)) fail(Error::Kind::usage, "a {} column has no children", type_id_name(type));
  require_children(*this);
  const std::size_t end = is_ragged(type) ? children[0].rows : first_item(rows + 1);
  for (const Column& child : children) {
    if (child.rows == end) continue;
    fail(Error::Kind::usage, "a child of a {} column has {} rows where it needs {}", type_id_name(type),
         child.rows, end);
  }
  check_items(end);
  if (is_ragged(type)) offsets.push(static_cast<std::uint32_t>(end));
  extend_validity(*this, true, 1);
  ++rows;
}

Value Column::value(std::size_t row) const {
  if (is_null(row) || type == TypeId::unknown) return {};
  if (is_bytes(type)) return bytes(row);
  if (type == TypeId::boolean) return get_bit(data.data(), row);
  if (type == TypeId::float32) return data.as<float>()[row];
  if (type == TypeId::float64) return data.as<double>()[row];
  if (type == TypeId::decimal) return data.as<Int128>()[row];
  if (type == TypeId::float16) return widen(data.as<Half>()[row]);
  if (is_nested(type)) refuse_value(type);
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
    data.append(other.data.data() + from[0], from[count] - from[0]);
    append_offsets(*this, other, first, count);
  } else if (is_nested(type)) {
    append_children(*this, other, first, count);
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
