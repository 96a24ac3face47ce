// The table's rows, a batch at a time, all made as wide as the table. Belongs to one thread.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "csv/sniff/quote_watch.h"
#include "csv/sniff/shape.h"
#include "csv/split/splitter.h"
#include "input/window.h"
#include "optcol/io.h"

namespace optcol::csv {

// Sizes are of the text as written, in UTF-8.
struct Limits {
  std::size_t cell_bytes = std::size_t{300} << 20;
  std::size_t record_bytes = std::size_t{1} << 30;
  std::size_t columns = 1'000'000;
  std::size_t head_bytes = 8 << 20;  // Types are first guessed from this much.
};

class Records {
 public:
  // The table starts at the start of the window. Bad rows go to `bad_rows` if the options ask for that, and
  // nowhere if it is null.
  Records(Window& window, const TableShape& shape, const CsvOptions& options, const Limits& limits,
          Notes& notes, ByteSink* bad_rows);

  // The values of the first row, which stays unread. None if there is no text.
  std::vector<Cell> first_row();
  // Comes before next(). Rows of fewer than `expected` cells are reported as short.
  void set_columns(std::span<const std::string> names, std::size_t expected);

  // Moves to the next batch of at least one row. Returns false at the end.
  bool next();
  std::size_t rows() const noexcept { return rows_.size(); }
  // Those of earlier batches.
  std::uint64_t rows_before() const noexcept { return rows_before_; }
  // Valid until the next call.
  std::span<const Cell> column(std::size_t index);
  // Where a row of this batch starts.
  std::uint64_t line(std::size_t row);
  // Takes bad rows out of the batch, which may leave none. Their numbers are in order.
  void set_aside(std::span<const std::size_t> rows);

  std::uint64_t bytes_consumed() const noexcept { return consumed_; }
  const TableShape& shape() const noexcept { return shape_; }
  std::span<const std::string> names() const noexcept { return names_; }
  Notes& notes() const noexcept { return notes_; }

  // How many lines that are not blank there are from `line` on, if that is near the end and the end is known.
  std::optional<std::uint64_t> lines_from(std::uint64_t line) const;
  // Gives the notes on all rows. Comes after the last batch.
  void report() const;

 private:
  struct Tally {
    std::uint64_t count = 0;
    std::uint64_t line = 0;  // Of the first.
  };
  // Where the rows after the last blank line start.
  struct Section {
    std::uint64_t first_row = 0;
    std::uint64_t line = 0;  // 0 if it is not known.
  };

  bool refill();
  void drop_text();
  void check_limits();
  bool sets_aside() const noexcept {
    return !options_.bad_rows.empty() && header_.size() == shape_.header_rows;
  }
  void set_aside(std::size_t begin, std::size_t within_last_line);
  void write_bad_rows();
  void refuse_quote(Row row, std::uint32_t cell, std::string_view fault);
  bool check_strays(Row row);
  bool is_blank(Row row) const;
  bool is_header(Row row);
  void take_plain_rows(std::size_t end);
  void take_row(Row row);
  bool admit(Row row);
  bool admit_long(Row row);
  void count(Tally& tally, std::uint32_t cell);
  std::uint64_t line_of_cell(std::uint32_t cell) const { return window_.line_at(splitter_.start(cell)); }
  std::string column_name(std::size_t index) const;

  Window& window_;
  const TableShape& shape_;
  const CsvOptions& options_;
  Notes& notes_;
  Limits limits_;
  Splitter splitter_;
  QuoteWatch quote_watch_;
  std::span<const std::string> names_;
  std::size_t expected_ = 0;
  std::size_t next_row_ = 0;
  std::size_t next_stray_ = 0;
  std::uint64_t consumed_ = 0;
  std::uint64_t rows_before_ = 0;
  std::string tail_;  // The last of the consumed text.

  std::vector<std::string> header_;  // Its rows so far, as they are written.
  std::size_t next_repeated_ = 0;    // Among those, within a repeat of the header.

  ByteSink* bad_sink_;
  std::vector<std::pair<std::size_t, std::size_t>> unwritten_;  // Bad rows, as ranges of the window.
  std::optional<std::size_t> resume_;  // After a quote that went wrong, the text is scanned anew from here.

  std::vector<Row> rows_;
  std::vector<std::uint64_t> lines_;  // Of the first rows of the batch, as far as has been asked.
  Buffer cells_;
  Buffer scratch_;

  Tally short_rows_, long_rows_, blank_lines_, filler_lines_, stray_quotes_, escaped_quotes_, repeats_,
      bad_rows_;
  std::string remark_advice_;  // For the first short row that looks like a comment.
  std::uint64_t remark_line_ = 0;
  std::uint64_t inner_blank_lines_ = 0;  // Those before the last section's.
  Section section_;
  std::uint64_t sections_ = 0;  // After the first.
};

}  // namespace optcol::csv
