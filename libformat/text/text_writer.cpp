#include <algorithm>
#include <deque>
#include <optional>

#include "base/bytes.h"
#include "base/executor.h"
#include "optcol/text.h"
#include "text/lines.h"
#include "text/table.h"
#include "types/types.h"

namespace optcol {

class TextWriter::Impl {
 public:
  Impl(std::shared_ptr<ByteSink> sink, const Schema& schema, const TextOptions& options)
      : sink_(std::move(sink)), slices_(std::min(Executor(options.threads).threads(), kMostThreads)) {
    for (const Field& field : schema.fields) types_.push_back(field.type);
    if (options.format == TextFormat::table) {
      table_.emplace(schema, options.width);
    } else {
      lines_.emplace(schema, options.format);
    }
  }

  void write(const Batch& batch) {
    const auto fits = [&](const Column& column, const Type& type) {
      return has_type(column, type) && column.rows == batch.rows;
    };
    if (!std::equal(batch.columns.begin(), batch.columns.end(), types_.begin(), types_.end(), fits)) {
      fail(Error::Kind::usage, "a batch does not have the columns of the text writer's schema");
    }
    if (batch.rows == 0) return;
    if (lines_) {
      start(batch);
      return write_lines(batch);
    }
    for (std::size_t row = 0; row < batch.rows; ++row) {
      table_->add_row(batch, row, slices_[0]);
      flush(slices_[0]);
    }
  }

  void finish() {
    if (lines_) start({});
    if (table_) table_->finish(slices_[0]);
    flush(slices_[0]);
    sink_->commit();
  }

 private:
  // Enough work to be worth a thread, and little enough to stay in its cache.
  static constexpr std::size_t kSliceBound = 4 << 20;
  static constexpr unsigned kMostThreads = 8;  // One thread's writes keep up with no more.

  void flush(Buffer& text) {
    if (!text.empty()) sink_->write(bytes_of(text));
    text.clear();
  }

  void start(const Batch& first) {
    if (std::exchange(started_, true)) return;
    lines_->start(first, slices_[0]);
    flush(slices_[0]);
  }

  std::size_t slice_end(const Batch& batch, std::size_t begin) const {
    std::size_t rows = batch.rows - begin;
    while (rows > 1 && lines_->bound(batch, begin, begin + rows) > kSliceBound) rows -= rows / 2;
    return begin + rows;
  }

  // Other threads spell the next slices while this one writes.
  void write_lines(const Batch& batch) {
    const bool one_slice = slice_end(batch, 0) == batch.rows;
    Executor executor(one_slice ? 1 : static_cast<unsigned>(slices_.size()));  // No task outlives the batch.
    std::deque<std::future<void>> pending;
    std::size_t written = 0;
    for (std::size_t begin = 0; begin < batch.rows || !pending.empty();) {
      if (begin == batch.rows || pending.size() == slices_.size()) {
        pending.front().get();
        pending.pop_front();
        flush(slices_[written++ % slices_.size()]);
        continue;
      }
      const std::size_t end = slice_end(batch, begin);
      Buffer& text = slices_[(written + pending.size()) % slices_.size()];
      pending.push_back(
          executor.submit([this, &batch, &text, begin, end] { lines_->put_rows(batch, begin, end, text); }));
      begin = end;
    }
  }

  std::shared_ptr<ByteSink> sink_;
  std::vector<Type> types_;
  std::optional<output::LineFormat> lines_;  // Exactly one of these two is set.
  std::optional<output::TableFormat> table_;
  std::vector<Buffer> slices_;  // One for each thread.
  bool started_ = false;
};

TextWriter::TextWriter(std::shared_ptr<ByteSink> sink, const Schema& schema, TextOptions options)
    : impl_(std::make_unique<Impl>(std::move(sink), schema, options)) {}
TextWriter::TextWriter(TextWriter&&) noexcept = default;
TextWriter& TextWriter::operator=(TextWriter&&) noexcept = default;
TextWriter::~TextWriter() = default;

void TextWriter::write(const Batch& batch) { impl_->write(batch); }
void TextWriter::finish() { impl_->finish(); }

}  // namespace optcol
