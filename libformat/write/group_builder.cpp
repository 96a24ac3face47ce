#include "write/group_builder.h"

#include <algorithm>

#include "layout/footer.h"
#include "types/types.h"

namespace optcol {
namespace {

std::uint64_t fixed_bytes(TypeId type) {
  return is_bytes(type) || is_ragged(type) ? sizeof(std::uint32_t)
                                           : std::max<std::size_t>(1, value_width(type));
}

// What these rows take besides fixed_bytes() for each.
std::uint64_t variable_bytes(const Column& column, std::size_t first, std::size_t count,
                             bool in_list = false) {
  const auto offsets = column.offsets.as<std::uint32_t>();
  if (is_bytes(column.type)) return offsets[first + count] - offsets[first];
  if (!is_nested(column.type)) return 0;
  const std::size_t item = column.first_item(first);
  const std::size_t items = column.first_item(first + count) - item;
  in_list = in_list || column.type != TypeId::structure;
  std::uint64_t bytes = 0;
  for (const Column& child : column.children) {
    // Encoding takes 8 bytes for a number of any width, and only bytes limit the items of a row group.
    const std::uint64_t least = in_list ? 8 : 1;
    bytes += items * std::max(least, fixed_bytes(child.type)) + variable_bytes(child, item, items, in_list);
  }
  return bytes;
}

// Makes room in `column` for so many sixteenths of what `model` holds. Unused room is never touched.
void reserve(Column& column, const Column& model, std::uint64_t sixteenths, std::uint64_t most_bytes) {
  column.data.reserve(std::min<std::uint64_t>(model.data.size(), most_bytes) * sixteenths / 16);
  column.offsets.reserve(model.offsets.size() * sixteenths / 16);
  for (std::size_t i = 0; i < column.children.size(); ++i)
    reserve(column.children[i], model.children[i], sixteenths, most_bytes);
}

}  // namespace

GroupBuilder::GroupBuilder(const Schema& schema, const WriterOptions& options)
    : most_rows_(std::min(options.row_group_rows, kMaxGroupRows)),
      most_bytes_(std::min<std::uint64_t>(options.row_group_bytes, kMaxColumnBytes)) {
  if (most_rows_ == 0 || most_bytes_ == 0)
    fail(Error::Kind::usage, "a row group needs room for at least one row and one byte");
  for (const Field& field : schema.fields) {
    row_bytes_ += fixed_bytes(field.type.id);
    group_.columns.emplace_back(field.type);
  }
}

std::uint64_t GroupBuilder::bytes_of_rows(const Batch& batch, std::size_t first, std::size_t count) const {
  std::uint64_t bytes = count * row_bytes_;
  for (const Column& column : batch.columns) bytes += variable_bytes(column, first, count);
  return bytes;
}

std::size_t GroupBuilder::add(const Batch& batch, std::size_t first) {
  std::size_t count = std::min<std::uint64_t>(batch.rows - first, most_rows_ - group_.rows);
  const auto fits = [&](std::size_t rows) {
    return bytes_ + bytes_of_rows(batch, first, rows) <= most_bytes_;
  };
  if (count != 0 && !fits(count)) {
    std::size_t too_many = count;
    for (count = group_.rows == 0 ? 1 : 0; too_many - count > 1;) {
      const std::size_t middle = count + (too_many - count) / 2;
      (fits(middle) ? count : too_many) = middle;
    }
  }
  if (count == 0) return 0;
  for (std::size_t i = 0; i < batch.columns.size(); ++i)
    group_.columns[i].append(batch.columns[i], first, count);
  bytes_ += bytes_of_rows(batch, first, count);
  group_.rows += count;
  if (!has_room_ && bytes_ > 1 << 20) make_room();
  return count;
}

// For a first row group that goes on as it began.
void GroupBuilder::make_room() {
  constexpr std::uint64_t kMostAhead = 64 << 20;
  const std::uint64_t sixteenths =
      std::min(18 * most_rows_ / group_.rows, 18 * std::min(most_bytes_, kMostAhead) / bytes_);
  for (Column& column : group_.columns) reserve(column, column, sixteenths, kMaxColumnBytes);
  has_room_ = true;
}

Batch GroupBuilder::finish() {
  Batch next;
  next.columns.reserve(group_.columns.size());
  // The next row group is probably as large, and growing would copy.
  for (const Column& column : group_.columns)
    reserve(next.columns.emplace_back(empty_like(column)), column, 17, most_bytes_);
  bytes_ = 0;
  has_room_ = true;
  return std::exchange(group_, std::move(next));
}

}  // namespace optcol
