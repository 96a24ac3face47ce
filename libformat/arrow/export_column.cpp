#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <memory>
#include <string_view>
#include <utility>

#include "arrow/export.h"
#include "arrow/extension.h"
#include "base/bytes.h"
#include "base/fail.h"
#include "types/types.h"

namespace optcol::arrow {
namespace {

class ExportedColumn {
 public:
  explicit ExportedColumn(Column&& column) : column_(std::move(column)), children_(column_.children.size()) {}

  // `field` may be null in the plain form.
  static void publish(Column&& moved, const Field* field, Form outer, ArrowArray* out) {
    auto self = std::make_unique<ExportedColumn>(std::move(moved));
    Column& column = self->column_;
    const Form form = field != nullptr ? form_of(*field, outer) : Form::plain;
    self->use_plain_layout();
    if (form == Form::restored && !self->use_layout(layout_of(*field))) {
      fail(Error::Kind::corrupt, "the values of {} do not suit the Arrow layout {} that its metadata gives",
           in_quotes(field->name), in_quotes(declare(*field, form).format));
    }
    for (std::size_t i = 0; i < column.children.size(); ++i) {
      publish(std::move(column.children[i]), field != nullptr ? &field->type.fields[i] : nullptr, form,
              self->children_.pointers[i]);
    }
    *out = {};
    out->length = static_cast<std::int64_t>(column.rows);
    out->null_count = static_cast<std::int64_t>(column.nulls);
    out->n_buffers = self->buffer_count_;
    out->buffers = self->buffers_.data();
    out->n_children = std::ssize(column.children);
    out->children = self->children_.pointers.data();
    out->release = release_holder<ExportedColumn>;
    out->private_data = self.release();
  }

 private:
  void use_buffers(std::initializer_list<const void*> after_validity) {
    buffers_[0] = column_.nulls == 0 ? nullptr : column_.validity.data();
    std::ranges::copy(after_validity, buffers_.begin() + 1);
    buffer_count_ = std::ssize(after_validity) + 1;
  }

  void use_plain_layout() {
    if (is_bytes(column_.type)) return use_buffers({column_.offsets.data(), column_.data.data()});
    if (is_ragged(column_.type)) return use_buffers({column_.offsets.data()});
    is_nested(column_.type) ? use_buffers({}) : use_buffers({column_.data.data()});
  }

  // False if the values do not suit it.
  bool use_layout(const ArrayFormat& layout) {
    using enum ArrayFormat::Storage;
    if (layout.is_plain()) return true;
    if (layout.storage == fixed_binary) return use_fixed_size(layout.width);
    if (layout.storage == nulls) {
      buffer_count_ = 0;
      return column_.nulls == column_.rows;
    }
    if (layout.storage == views) {
      use_views();
      return true;
    }
    if (layout.width == 8) {
      const auto narrow = column_.offsets.as<std::uint32_t>();
      std::ranges::copy(narrow, made_.extend<std::int64_t>(narrow.size()));
      buffers_[1] = made_.data();
    }
    if (layout.storage == list_views)
      layout.width == 8 ? add_sizes<std::int64_t>() : add_sizes<std::int32_t>();
    return true;
  }

  bool use_fixed_size(std::size_t width) {
    for (std::size_t row = 0; row < column_.rows; ++row) {
      if (!column_.is_null(row) && column_.bytes(row).size() != width) return false;
    }
    // Nulls take room here, as much as the file cares to claim.
    if (column_.nulls * width > kMaxColumnBytes) return false;
    for (std::size_t row = 0; column_.nulls != 0 && row < column_.rows; ++row) {
      if (column_.is_null(row)) {
        std::fill_n(made_.extend(width), width, 0);
      } else {
        made_.append(column_.bytes(row));
      }
    }
    use_buffers({column_.nulls == 0 ? column_.data.data() : made_.data()});
    return true;
  }

  // import_column.cpp gives the bytes of a view. All lie in block 0.
  void use_views() {
    std::fill_n(made_.extend(16 * column_.rows), 16 * column_.rows, 0);
    for (std::size_t row = 0; row < column_.rows; ++row) {
      std::uint8_t* view = made_.data() + 16 * row;
      const std::string_view bytes = column_.bytes(row);
      store(view, static_cast<std::uint32_t>(bytes.size()));
      std::memcpy(view + 4, bytes.data(), bytes.size() <= 12 ? bytes.size() : 4);
      if (bytes.size() > 12) store(view + 12, column_.offsets.as<std::uint32_t>()[row]);
    }
    sizes_.push(static_cast<std::int64_t>(column_.data.size()));
    use_buffers({made_.data(), column_.data.data(), sizes_.data()});
  }

  template <class T>
  void add_sizes() {
    for (std::size_t row = 0; row < column_.rows; ++row)
      sizes_.push(static_cast<T>(column_.first_item(row + 1) - column_.first_item(row)));
    use_buffers({buffers_[1], sizes_.data()});
  }

  Column column_;
  Children<ArrowArray> children_;
  Buffer made_;  // These two hold what a layout needs and a Column lacks.
  Buffer sizes_;
  std::array<const void*, 4> buffers_{};
  std::int64_t buffer_count_ = 0;
};

}  // namespace

void export_column(Column&& column, const Field* field, ArrowArray* out) {
  ExportedColumn::publish(std::move(column), field, Form::free, out);
}

}  // namespace optcol::arrow
