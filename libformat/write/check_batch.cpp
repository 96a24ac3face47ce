#include "write/check_batch.h"

#include <algorithm>
#include <charconv>
#include <string>
#include <system_error>

#include "base/bits.h"
#include "base/utf8.h"
#include "types/extension.h"
#include "types/types.h"

namespace optcol {
namespace {

class ColumnCheck {
 public:
  // `parent` is the check of the column that this one lies in, if there is one.
  ColumnCheck(const Column& column, const Parts& parts, std::size_t part, const ColumnCheck* parent,
              std::uint64_t first_row)
      : column_(column),
        parts_(parts),
        part_(part),
        type_(parts[part].field->type),
        parent_(parent),
        first_row_(first_row),
        is_laid_out_(has_layouts(*parts[part].field) || (parent != nullptr && parent->is_laid_out_)) {}

  void run(std::size_t rows) const {
    if (column_.type != type_.id) {
      fail(Error::Kind::usage, "column {} has the type {}, but the batch gives it {} values", name(),
           type_.name(), type_id_name(column_.type));
    }
    require(column_.rows == rows, parent_ == nullptr ? "its row count is not the batch's"
                                                     : "its row count is not what its parent needs");
    require(column_.nulls == 0 || (column_.validity.size() >= ceil_div(rows, 8) &&
                                   count_bits(column_.validity.data(), 0, rows) + column_.nulls == rows),
            "its validity bits disagree with its null count");
    check_values();
    if (is_laid_out_) check_layout();
  }

 private:
  void check_values() const {
    const std::size_t rows = column_.rows;
    if (is_bytes(column_.type)) return check_strings();
    if (is_nested(column_.type)) return check_children();
    const std::size_t bytes =
        column_.type == TypeId::boolean ? ceil_div(rows, 8) : rows * value_width(column_.type);
    require(column_.data.size() >= bytes, "it has fewer values than rows");
    if (column_.type == TypeId::decimal) check_decimals();
  }

  std::string name() const { return in_quotes(parts_.path(part_)); }

  // The row of the batch that has this row of the column.
  std::size_t batch_row(std::size_t row) const {
    if (parent_ == nullptr) return row;
    return parent_->batch_row(parent_->row_of_item(row));
  }

  std::size_t row_of_item(std::size_t item) const {
    std::size_t row = 0;
    while (column_.first_item(row + 1) <= item) ++row;
    return row;
  }

  void require(bool holds, std::string_view fault) const {
    if (!holds) fail(Error::Kind::usage, "column {} of the batch is malformed: {}", name(), fault);
  }

  [[noreturn]] void refuse(std::size_t row, std::string_view fault) const {
    fail(Error::Kind::input, "row {}, column {}: {}", first_row_ + batch_row(row), name(), fault);
  }

  // Returns the greatest length. `size` is that of what the offsets point into.
  std::uint32_t check_offsets(std::size_t size) const {
    const std::size_t rows = column_.rows;
    require(column_.offsets.size() / sizeof(std::uint32_t) > rows, "it has too few offsets");
    const Strings values{column_.data.data(), column_.offsets.as<std::uint32_t>().first(rows + 1)};
    unsigned falls = 0;
    std::uint32_t longest = 0;
    for (std::size_t row = 0; row < rows; ++row) {
      falls |= values.offsets[row + 1] < values.offsets[row] ? 1 : 0;
      longest = std::max(longest, values.length(row));
    }
    require(falls == 0 && values.offsets.back() <= size, "its offsets fall or pass its data");
    std::uint32_t null_bytes = 0;
    for (std::size_t row = 0; column_.nulls != 0 && row < rows; ++row) {
      null_bytes |=
          values.length(row) & (0 - static_cast<std::uint32_t>(!get_bit(column_.validity.data(), row)));
    }
    require(null_bytes == 0, "a null row is not empty");
    return longest;
  }

  void check_children() const {
    require(column_.children.size() == type_.fields.size() &&
                (column_.type != TypeId::fixed_list || column_.list_size == type_.list_size),
            "it lacks the children or the list size of its type");
    if (is_ragged(column_.type)) {
      check_offsets(column_.children[0].rows);
      require(column_.first_item(0) == 0, "its offsets do not start at 0");
    }
    for (std::size_t i = 0; i < column_.children.size(); ++i) {
      ColumnCheck(column_.children[i], parts_, parts_[part_].first_child + i, this, first_row_)
          .run(column_.first_item(column_.rows));
    }
    require(is_ragged(column_.type) || !find_value_under_null(column_, 0),
            "a null row has children that are not null");
    if (column_.type != TypeId::map || column_.children[0].children[0].nulls == 0) return;
    std::size_t entry = 0;
    while (!column_.children[0].children[0].is_null(entry)) ++entry;
    refuse(row_of_item(entry), "a key of the map is null");
  }

  void check_strings() const {
    const std::size_t rows = column_.rows;
    const std::uint32_t longest = check_offsets(column_.data.size());
    const Strings values{column_.data.data(), column_.offsets.as<std::uint32_t>().first(rows + 1)};
    const bool text = column_.type == TypeId::string;
    if (longest <= kMaxValueBytes && (!text || all_utf8(values))) return;
    for (std::size_t row = 0; row < rows; ++row) {
      if (values.length(row) > kMaxValueBytes) refuse(row, "the value is past the limit of 1 GiB");
      if (text && !is_utf8(values[row]))
        refuse(row, "the value is not valid UTF-8; use the type binary for such data");
    }
  }

  void check_decimals() const {
    const Int128 limit = power_of_ten(type_.precision);
    for (std::size_t row = 0; row < column_.rows; ++row) {
      const Int128 value = column_.data.as<Int128>()[row];
      if ((value >= limit || value <= -limit) && !column_.is_null(row)) {
        refuse(row, "the value has too many digits for " + type_.name());
      }
    }
  }

  // Values that do not suit the layout of their extension type could not be exported to Arrow.
  void check_layout() const {
    const Metadata& metadata = parts_[part_].field->metadata;
    if (const std::string* layout = find_metadata(metadata, kLayoutKey)) {
      if (column_.type == TypeId::binary && layout->starts_with("w:")) check_width(layout->substr(2));
      for (std::size_t row = 0; *layout == "n" && row < column_.rows; ++row) {
        if (!column_.is_null(row)) refuse(row, "its extension type allows only nulls here");
      }
    }
    if (column_.nulls == 0 || parent_ == nullptr || find_metadata(metadata, kNotNullKey) == nullptr) return;
    const Column& outer = parent_->column_;
    for (std::size_t row = 0; row < outer.rows; ++row) {
      for (std::size_t item = outer.first_item(row); item < outer.first_item(row + 1); ++item) {
        if (column_.is_null(item) && !outer.is_null(row))
          refuse(item, "its extension type allows no null here");
      }
    }
  }

  void check_width(const std::string& digits) const {
    std::size_t width = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), width).ec != std::errc{}) return;
    for (std::size_t row = 0; row < column_.rows; ++row) {
      if (column_.is_null(row) || column_.bytes(row).size() == width) continue;
      refuse(row, fmt::format("its extension type takes values of {} bytes, not of {}", width,
                              column_.bytes(row).size()));
    }
  }

  const Column& column_;
  const Parts& parts_;
  std::size_t part_;
  const Type& type_;
  const ColumnCheck* parent_;
  std::uint64_t first_row_;
  bool is_laid_out_;  // It is, or lies within, an extension type with layouts.
};

}  // namespace

void check_batch(const Batch& batch, const Parts& parts, std::uint64_t first_row) {
  if (batch.columns.size() != parts.columns()) {
    fail(Error::Kind::usage, "the batch has {} columns, but the schema has {}", batch.columns.size(),
         parts.columns());
  }
  for (std::size_t i = 0; i < batch.columns.size(); ++i)
    ColumnCheck(batch.columns[i], parts, i, nullptr, first_row).run(batch.rows);
}

}  // namespace optcol
