#include "write/group_builder.h"

#include <algorithm>

#include "base/bits.h"
#include "base/utf8.h"
#include "layout/footer.h"
#include "types/types.h"

namespace optcol {
namespace {

class ColumnCheck {
 public:
  ColumnCheck(const Column& column, const Field& field, std::uint64_t first_row)
      : column_(column), field_(field), first_row_(first_row) {}

  void run(std::size_t rows) const {
    if (column_.type != field_.type.id) {
      fail(Error::Kind::usage, "column {} has the type {}, but the batch gives it {} values",
           in_quotes(field_.name), field_.type.name(), type_id_name(column_.type));
    }
    require(column_.rows == rows, "its row count is not the batch's");
    require(column_.nulls == 0 || (column_.validity.size() >= ceil_div(rows, 8) &&
                                   count_bits(column_.validity.data(), 0, rows) + column_.nulls == rows),
            "its validity bits disagree with its null count");
    if (is_bytes(column_.type)) return check_strings();
    const std::size_t bytes =
        column_.type == TypeId::boolean ? ceil_div(rows, 8) : rows * value_width(column_.type);
    require(column_.data.size() >= bytes, "it has fewer values than rows");
    if (column_.type == TypeId::decimal) check_decimals();
  }

 private:
  void require(bool holds, std::string_view fault) const {
    if (!holds)
      fail(Error::Kind::usage, "column {} of the batch is malformed: {}", in_quotes(field_.name), fault);
  }

  [[noreturn]] void refuse(std::size_t row, std::string_view fault) const {
    fail(Error::Kind::input, "row {}, column {}: {}", first_row_ + row, in_quotes(field_.name), fault);
  }

  void check_strings() const {
    const std::size_t rows = column_.rows;
    require(column_.offsets.size() / sizeof(std::uint32_t) > rows, "it has too few offsets");
    const Strings values{column_.data.data(), column_.offsets.as<std::uint32_t>().first(rows + 1)};
    unsigned falls = 0;
    std::uint32_t longest = 0;
    for (std::size_t row = 0; row < rows; ++row) {
      falls |= values.offsets[row + 1] < values.offsets[row] ? 1 : 0;
      longest = std::max(longest, values.length(row));
    }
    require(falls == 0 && values.offsets.back() <= column_.data.size(), "its offsets fall or pass its data");
    std::uint32_t null_bytes = 0;
    for (std::size_t row = 0; column_.nulls != 0 && row < rows; ++row) {
      null_bytes |=
          values.length(row) & (0 - static_cast<std::uint32_t>(!get_bit(column_.validity.data(), row)));
    }
    require(null_bytes == 0, "a null row is not empty");

    const bool text = column_.type == TypeId::string;
    if (longest <= kMaxValueBytes && (!text || all_utf8(values))) return;
    for (std::size_t row = 0; row < rows; ++row) {
      if (values.length(row) > kMaxValueBytes) refuse(row, "the value is past the limit of 1 GiB");
      if (text && !is_utf8(values[row]))
        refuse(row, "the value is not valid UTF-8; use the type binary for such data");
    }
  }

  void check_decimals() const {
    const Int128 limit = power_of_ten(field_.type.precision);
    for (std::size_t row = 0; row < column_.rows; ++row) {
      const Int128 value = column_.data.as<Int128>()[row];
      if ((value >= limit || value <= -limit) && !column_.is_null(row)) {
        refuse(row, "the value has too many digits for " + field_.type.name());
      }
    }
  }

  const Column& column_;
  const Field& field_;
  std::uint64_t first_row_;
};

}  // namespace

void check_batch(const Batch& batch, const Schema& schema, std::uint64_t first_row) {
  if (batch.columns.size() != schema.fields.size()) {
    fail(Error::Kind::usage, "the batch has {} columns, but the schema has {}", batch.columns.size(),
         schema.fields.size());
  }
  for (std::size_t i = 0; i < batch.columns.size(); ++i)
    ColumnCheck(batch.columns[i], schema.fields[i], first_row).run(batch.rows);
}

GroupBuilder::GroupBuilder(const Schema& schema, const WriterOptions& options)
    : most_rows_(std::min(options.row_group_rows, kMaxGroupRows)),
      most_bytes_(std::min<std::uint64_t>(options.row_group_bytes, kMaxColumnBytes)) {
  if (most_rows_ == 0 || most_bytes_ == 0)
    fail(Error::Kind::usage, "a row group needs room for at least one row and one byte");
  for (const Field& field : schema.fields) {
    row_bytes_ += is_bytes(field.type.id) ? sizeof(std::uint32_t)
                                          : std::max<std::size_t>(1, value_width(field.type.id));
    group_.columns.emplace_back(field.type.id);
  }
}

std::uint64_t GroupBuilder::bytes_of_rows(const Batch& batch, std::size_t first, std::size_t count) const {
  std::uint64_t bytes = count * row_bytes_;
  for (const Column& column : batch.columns) {
    if (!is_bytes(column.type)) continue;
    const auto offsets = column.offsets.as<std::uint32_t>();
    bytes += offsets[first + count] - offsets[first];
  }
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
  for (Column& column : group_.columns) {
    column.data.reserve(column.data.size() * sixteenths / 16);
    column.offsets.reserve(column.offsets.size() * sixteenths / 16);
  }
  has_room_ = true;
}

Batch GroupBuilder::finish() {
  Batch next;
  next.columns.reserve(group_.columns.size());
  for (const Column& column : group_.columns) {
    // The next row group is probably as large, and growing would copy. Unused room is never touched.
    Column& fresh = next.columns.emplace_back(column.type);
    const std::size_t bytes = std::min<std::uint64_t>(column.data.size(), most_bytes_);
    fresh.data.reserve(bytes + bytes / 16);
    fresh.offsets.reserve(column.offsets.size() + column.offsets.size() / 16);
  }
  bytes_ = 0;
  has_room_ = true;
  return std::exchange(group_, std::move(next));
}

}  // namespace optcol
