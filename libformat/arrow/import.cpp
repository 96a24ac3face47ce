#include <algorithm>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include "arrow/format.h"
#include "arrow/import_column.h"
#include "base/fail.h"
#include "optcol/arrow.h"

namespace optcol {

Schema import_schema(const ArrowSchema& schema) {
  if (std::string_view(schema.format) != "+s") {
    fail(Error::Kind::input, "the Arrow data is a single column (format \"{}\"); put it in a table",
         schema.format);
  }
  Schema result{{}, arrow::decode_metadata(schema.metadata)};
  for (std::int64_t i = 0; i < schema.n_children; ++i) {
    const ArrowSchema& child = *schema.children[i];
    const arrow::ArrayFormat layout = arrow::layout_of(child);
    Field field{child.name != nullptr ? child.name : "", layout.type, arrow::decode_metadata(child.metadata)};
    // An extension type holds only for the storage that it was declared on.
    if (layout.index || arrow::format_of(layout.type) != child.format) {
      std::erase_if(field.metadata,
                    [](const auto& pair) { return pair.first.starts_with("ARROW:extension:"); });
    }
    result.fields.push_back(std::move(field));
  }
  return result;
}

class ArrowImporter::Impl {
 public:
  explicit Impl(ArrowArrayStream* stream) {
    if (stream->release == nullptr) fail(Error::Kind::usage, "the Arrow stream has been used already");
    static_cast<ArrowArrayStream&>(stream_) = *stream;
    stream->release = nullptr;
    arrow::Owned<ArrowSchema> given;
    check(stream_.get_schema(&stream_, &given));
    schema_ = import_schema(given);
    for (std::int64_t i = 0; i < given.n_children; ++i)
      layouts_.push_back(arrow::layout_of(*given.children[i]));
  }

  const Schema& schema() const noexcept { return schema_; }

  bool next(Batch& batch) {
    while (position_ == end_) {
      if (!fetch()) return false;
    }
    const std::size_t columns = std::max<std::size_t>(layouts_.size(), 1);
    const std::size_t share = std::max(kPieceBytes / columns, std::size_t{4096});
    std::size_t count = std::min(end_ - position_, share / sizeof(Int128));
    for_each_column([&](const arrow::ColumnImporter& column, std::size_t) {
      count = column.rows_within(position_, count, share);
    });
    for (std::size_t i = 0; i < count; ++i) {
      if (arrow::is_null_at(array_, position_ + i)) {
        fail(Error::Kind::input, "row {} is null as a whole; optcol stores nulls by column", rows_ + i);
      }
    }
    batch.columns.resize(layouts_.size());
    for_each_column([&](const arrow::ColumnImporter& column, std::size_t i) {
      column.copy(position_, count, batch.columns[i]);
    });
    batch.rows = count;
    position_ += count;
    rows_ += count;
    return true;
  }

 private:
  // Small enough to stay in cache until the writer has copied it, and far below 32-bit offsets.
  static constexpr std::size_t kPieceBytes = 4 << 20;

  void check(int status) {
    if (status == 0) return;
    const char* message = stream_.get_last_error(&stream_);
    fail(Error::Kind::input, "the Arrow stream failed after {} rows: {}", rows_,
         message != nullptr ? message : std::generic_category().message(status));
  }

  bool fetch() {
    array_.reset();
    if (!finished_) check(stream_.get_next(&stream_, &array_));
    finished_ = array_.release == nullptr;
    if (finished_) return false;
    if (array_.length < 0 || array_.offset < 0 || array_.n_children != std::ssize(layouts_)) {
      fail(Error::Kind::input, "the Arrow batch after {} rows does not match its schema", rows_);
    }
    position_ = array_.offset;
    end_ = position_ + array_.length;
    return true;
  }

  template <class Work>
  void for_each_column(Work work) const {
    for (std::size_t i = 0; i < layouts_.size(); ++i) {
      try {
        work(arrow::ColumnImporter(layouts_[i], *array_.children[i], end_), i);
      } catch (const Error& error) {
        fail(error.kind(), "column {}: {}", in_quotes(schema_.fields[i].name), error.what());
      }
    }
  }

  arrow::Owned<ArrowArrayStream> stream_;
  Schema schema_;
  std::vector<arrow::ArrayFormat> layouts_;
  arrow::Owned<ArrowArray> array_;
  std::size_t position_ = 0;  // In the columns of array_, whose own offset applies to all of them.
  std::size_t end_ = 0;
  std::uint64_t rows_ = 0;
  bool finished_ = false;
};

ArrowImporter::ArrowImporter(ArrowArrayStream* stream) : impl_(std::make_unique<Impl>(stream)) {}
ArrowImporter::ArrowImporter(ArrowImporter&&) noexcept = default;
ArrowImporter& ArrowImporter::operator=(ArrowImporter&&) noexcept = default;
ArrowImporter::~ArrowImporter() = default;

const Schema& ArrowImporter::schema() const noexcept { return impl_->schema(); }
bool ArrowImporter::next(Batch& batch) { return impl_->next(batch); }

}  // namespace optcol
