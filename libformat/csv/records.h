// The table's rows, a batch at a time, all made as wide as the table. Belongs to one thread.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "csv/sniff/quote_watch.h"
#include "csv/sniff/shape.h"
#include "csv/split/splitter.h"
#include "input/window.h"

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
  // The table starts at the start of the window.
  Records(Window& window, const TableShape& shape, const Limits& limits, Notes& notes);

  // The values of the first row, which stays unread. None if there is no text.
  std::vector<Cell> first_row();
  // Comes before next(). Rows of fewer than `expected` cells are reported as short.
  void set_columns(std::span<const std::string> names, std::size_t expected, bool header);

  // Moves to the next batch of at least one row. Returns false at the end.
  bool next();
  std::size_t rows() const noexcept { return rows_.size(); }
  // Valid until the next call.
  std::span<const Cell> column(std::size_t index);
  // Where a row of this batch starts.
  std::uint64_t line(std::size_t row);
  std::uint64_t bytes_consumed() const noexcept { return consumed_; }

  // Gives the notes on all rows so far.
  void report() const;

 private:
  struct Tally {
    std::uint64_t count = 0;
    std::uint64_t line = 0;  // Of the first.
  };

  bool refill();
  void check_limits();
  void check_strays(Row row);
  std::string_view advice_on_surplus(Row row) const;
  bool admit(Row row);
  void count(Tally& tally, std::uint32_t cell);
  std::uint64_t line_of_cell(std::uint32_t cell) const { return window_.line_at(splitter_.start(cell)); }
  std::string column_name(std::size_t index) const;

  Window& window_;
  Notes& notes_;
  Limits limits_;
  Splitter splitter_;
  QuoteWatch quote_watch_;
  std::span<const std::string> names_;
  std::size_t expected_ = 0;
  std::size_t next_row_ = 0;
  std::size_t next_stray_ = 0;
  std::uint64_t consumed_ = 0;

  std::vector<Row> rows_;
  std::vector<std::uint64_t> lines_;  // Of the first rows of the batch, as far as has been asked.
  Buffer cells_;
  Buffer scratch_;

  Tally short_rows_, long_rows_, blank_lines_, filler_lines_, stray_quotes_;
  std::uint64_t inner_blank_lines_ = 0;  // Those with a row after them.
};

}  // namespace optcol::csv
