#include "arrow/import.h"

#include <algorithm>
#include <memory>
#include <system_error>

#include "base/fail.h"

namespace optcol {
namespace arrow {

namespace {

// The metadata and the names of items may differ.
bool are_alike(const Type& first, const Type& later) {
  Type outer = later;
  outer.fields = first.fields;
  return outer == first &&
         std::ranges::equal(first.fields, later.fields, [&](const Field& a, const Field& b) {
           return (first.id != TypeId::structure || a.name == b.name) && are_alike(a.type, b.type);
         });
}

// Categories are watched where the first stream has its dictionaries.
bool has_dictionaries_of(const ArrayFormat& first, const ArrayFormat& later) {
  const auto holds_one = [](const auto& self, const ArrayFormat& format) -> bool {
    return format.storage == ArrayFormat::Storage::dictionary ||
           std::ranges::any_of(format.children, [&](const ArrayFormat& inner) { return self(self, inner); });
  };
  if (!holds_one(holds_one, first) && !holds_one(holds_one, later)) return true;
  return first.storage == later.storage && first.ordered == later.ordered &&
         std::ranges::equal(first.children, later.children, has_dictionaries_of);
}

}  // namespace

StreamImporter::StreamImporter(ArrowArrayStream* stream) { imported_ = take_over(stream); }

void StreamImporter::continue_with(ArrowArrayStream* stream) {
  ImportedSchema later = take_over(stream);
  const std::vector<Field>& fields = schema().fields;
  if (!std::ranges::equal(fields, later.schema.fields, {}, &Field::name, &Field::name))
    fail(Error::Kind::input, "the batch after {} rows has other columns than the first, or another order",
         rows_);
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const Type& type = later.schema.fields[i].type;
    if (!are_alike(fields[i].type, type)) {
      fail(Error::Kind::input, "column {} has the type {} after {} rows, but {} in the first batch",
           in_quotes(fields[i].name), type.name(), rows_, fields[i].type.name());
    }
    if (!has_dictionaries_of(imported_.formats[i], later.formats[i]))
      fail(Error::Kind::input, "column {} must be the same kind of dictionary in all batches, or in none",
           in_quotes(fields[i].name));
  }
  imported_.formats = std::move(later.formats);
  finished_ = false;
}

ImportedSchema StreamImporter::take_over(ArrowArrayStream* stream) {
  if (stream->release == nullptr) fail(Error::Kind::usage, "the Arrow stream has been used already");
  stream_.reset();
  static_cast<ArrowArrayStream&>(stream_) = *stream;
  stream->release = nullptr;
  Owned<ArrowSchema> given;
  check(stream_.get_schema(&stream_, &given));
  return read_schema(given);
}

template <class Work>
void StreamImporter::for_each_column(Work work) const {
  for (std::size_t i = 0; i < formats().size(); ++i) {
    try {
      work(i);
    } catch (const Error& error) {
      fail(error.kind(), "column {}: {}", in_quotes(schema().fields[i].name), error.what());
    }
  }
}

void StreamImporter::check(int status) {
  if (status == 0) return;
  const char* message = stream_.get_last_error(&stream_);
  fail(Error::Kind::input, "the Arrow stream failed after {} rows: {}", rows_,
       message != nullptr ? message : std::generic_category().message(status));
}

bool StreamImporter::fetch() {
  columns_.clear();
  array_.reset();
  if (!finished_) check(stream_.get_next(&stream_, &array_));
  finished_ = array_.release == nullptr;
  if (finished_) return false;
  if (array_.length < 0 || array_.offset < 0 || array_.n_children != std::ssize(formats())) {
    fail(Error::Kind::input, "the Arrow batch after {} rows does not match its schema", rows_);
  }
  const std::size_t end = static_cast<std::size_t>(array_.offset) + array_.length;
  for_each_column([&](std::size_t i) { columns_.emplace_back(formats()[i], array_.children[i], end); });
  on_arrays(columns_);
  position_ = array_.offset;
  end_ = end;
  return true;
}

std::size_t StreamImporter::rows_of_next_piece() {
  // Small enough to stay in cache until the writer has copied it, and far below 32-bit offsets.
  const std::size_t bytes = std::max<std::size_t>(4 << 20, 4096 * columns_.size());
  constexpr std::size_t kMostRows = 1 << 18;
  for (piece_rows_ = std::min(2 * piece_rows_, kMostRows); piece_rows_ > 1;) {
    const std::size_t count = std::min(piece_rows_, end_ - position_);
    std::size_t budget = bytes;
    bool fits = true;
    for_each_column([&](std::size_t i) { fits = fits && columns_[i].fits(position_, count, budget); });
    if (fits) return count;
    piece_rows_ = std::max<std::size_t>(count / 2, 1);
  }
  return 1;
}

bool StreamImporter::next(Batch& batch) {
  while (position_ == end_) {
    if (!fetch()) return false;
  }
  const std::size_t count = rows_of_next_piece();
  if (const std::size_t valid = run_length(array_, position_, count, true); valid < count)
    fail(Error::Kind::input, "row {} is null as a whole; optcol stores nulls by column", rows_ + valid);
  batch.columns.resize(columns_.size());
  for_each_column([&](std::size_t i) {
    batch.columns[i].reset(schema().fields[i].type);
    columns_[i].append(position_, count, batch.columns[i]);
  });
  batch.rows = count;
  position_ += count;
  rows_ += count;
  return true;
}

}  // namespace arrow

class ArrowImporter::Impl : public arrow::StreamImporter {
 public:
  using StreamImporter::StreamImporter;
};

ArrowImporter::ArrowImporter(ArrowArrayStream* stream) : impl_(std::make_unique<Impl>(stream)) {}
ArrowImporter::ArrowImporter(ArrowImporter&&) noexcept = default;
ArrowImporter& ArrowImporter::operator=(ArrowImporter&&) noexcept = default;
ArrowImporter::~ArrowImporter() = default;

const Schema& ArrowImporter::schema() const noexcept { return impl_->schema(); }
bool ArrowImporter::next(Batch& batch) { return impl_->next(batch); }

}  // namespace optcol
