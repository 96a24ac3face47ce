#include "arrow/import.h"

#include <algorithm>
#include <memory>
#include <numeric>
#include <string>
#include <string_view>
#include <system_error>
#include <unordered_map>
#include <utility>
#include <vector>

#include "arrow/convert.h"
#include "base/fail.h"
#include "types/extension.h"

namespace optcol {
namespace arrow {

namespace {

// What pandas says of a column's type no longer holds. optcol/_pandas.py looks for this key in its JSON.
void tell_pandas(Metadata& metadata, std::span<const std::string> converted) {
  std::string names;
  for (const std::string& name : converted) {
    names += names.empty() ? "\"" : ", \"";
    for (const unsigned char c : name)
      names += c < ' ' || c == '"' || c == '\\' ? fmt::format("\\u{:04x}", c)
                                                : std::string(1, static_cast<char>(c));
    names += '"';
  }
  for (auto& [key, text] : metadata) {
    if (key == "pandas" && text.size() > 2 && text.ends_with('}') && !names.empty())
      text.insert(text.size() - 1, fmt::format(R"(, "optcol_converted": [{}])", names));
  }
}

[[noreturn]] void refuse_columns(std::span<const Field> first, std::span<const Field> later,
                                 std::uint64_t rows) {
  const auto refuse_stray = [&](std::span<const Field> some, std::span<const Field> others, const char* how) {
    for (const Field& field : some) {
      if (std::ranges::find(others, field.name, &Field::name) != others.end()) continue;
      fail(Error::Kind::input, "the batch after {} rows has other columns than the first: it {} {}", rows,
           how, in_quotes(field.name));
    }
  };
  refuse_stray(later, first, "adds");
  refuse_stray(first, later, "lacks");
  fail(Error::Kind::input, "the batch after {} rows has two columns of one name", rows);
}

}  // namespace

StreamImporter::StreamImporter(ArrowArrayStream* stream, const Schema& table) {
  imported_ = take_over(stream);
  schema_ = imported_.schema;
  std::unordered_map<std::string_view, const Field*> known;
  for (const Field& field : table.fields) known.emplace(field.name, &field);
  std::vector<std::string> converted;
  for (std::size_t i = 0; i < formats().size(); ++i) {
    const Field& own = imported_.schema.fields[i];
    if (const auto found = known.find(own.name); found != known.end())
      schema_.fields[i] = fitted(own, formats()[i], *found->second);
    converts_.push_back(!needs_no_conversion(own, schema_.fields[i]));
    if (converts(i) || extension_of(own) != extension_of(schema_.fields[i])) converted.push_back(own.name);
  }
  places_.resize(formats().size());
  std::iota(places_.begin(), places_.end(), 0);
  tell_pandas(schema_.metadata, converted);
}

void StreamImporter::continue_with(ArrowArrayStream* stream) {
  ImportedSchema later = take_over(stream);
  const std::vector<Field>& fields = schema().fields;
  std::unordered_map<std::string_view, std::size_t> places;
  for (const Field& field : later.schema.fields) places.emplace(field.name, places.size());
  if (later.schema.fields.size() != fields.size() ||
      !std::ranges::all_of(fields, [&](const Field& field) { return places.contains(field.name); }))
    refuse_columns(fields, later.schema.fields, rows_);
  for (std::size_t i = 0; i < fields.size(); ++i) {
    places_[i] = places.at(fields[i].name);
    imported_.schema.fields[i] = later.schema.fields[places_[i]];
    imported_.formats[i] = std::move(later.formats[places_[i]]);
    converts_[i] = !needs_no_conversion(imported_.schema.fields[i], fields[i]);
  }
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
  for_each_column(
      [&](std::size_t i) { columns_.emplace_back(formats()[i], array_.children[places_[i]], end); });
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
    if (!converts(i)) return columns_[i].append(position_, count, batch.columns[i]);
    const Field& own = imported_.schema.fields[i];
    unconverted_.reset(own.type);
    columns_[i].append(position_, count, unconverted_);
    convert(unconverted_, own, schema().fields[i], batch.columns[i]);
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
