#include "csv/records.h"

#include <fmt/format.h>

#include <algorithm>

#include "csv/values/spelling.h"

namespace optcol::csv {
namespace {

constexpr std::string_view kQuoteAdvice = "(if quotes are plain text here, pass --quote none)";

std::string size_name(std::size_t bytes) {
  return bytes >= 1 << 20 ? fmt::format("{} MiB", bytes >> 20) : counted(bytes, "byte");
}

}  // namespace

Records::Records(Window& window, const TableShape& shape, const Limits& limits, Notes& notes)
    : window_(window),
      notes_(notes),
      limits_(limits),
      splitter_(shape.dialect),
      quote_watch_(shape.watch_quotes) {}

std::vector<Cell> Records::first_row() {
  std::vector<Cell> cells;
  if (!refill()) return cells;
  const Row row = splitter_.row(0);
  if (row.count > limits_.columns) {
    notes_.refuse(line_of_cell(0),
                  fmt::format("the row has more than {} cells, which is the limit", limits_.columns));
  }
  check_strays(row);
  for (std::uint32_t i = 0; i < row.count; ++i) cells.push_back(splitter_.cell(i, scratch_));
  return cells;
}

void Records::set_columns(std::span<const std::string> names, std::size_t expected, bool header) {
  names_ = names;
  expected_ = expected;
  if (header) next_row_ = 1;
}

std::string Records::column_name(std::size_t index) const {
  return index < names_.size() ? excerpt(names_[index]) : std::to_string(index + 1);
}

// Drops the rows that were read, and scans until there are more.
bool Records::refill() {
  const std::size_t done = std::min(splitter_.start(splitter_.open_row()), splitter_.scanned());
  window_.consume(done);
  consumed_ += done;
  splitter_.restart(splitter_.dialect());
  next_row_ = next_stray_ = 0;

  // A batch has a cost for each column, so a wide table needs larger ones.
  const std::size_t wanted = std::clamp<std::size_t>(names_.size() * 256, kBlockBytes / 2, 16 << 20);
  for (;;) {
    if (const auto dialect = quote_watch_.check(window_, splitter_.scanned(), splitter_.dialect(), notes_)) {
      splitter_.restart(*dialect);
    }
    splitter_.scan(window_.text());
    if (splitter_.rows() == 0) check_limits();
    if (window_.ended() || (splitter_.rows() != 0 && splitter_.scanned() >= wanted)) break;
    // Doubling would hold a huge record twice. Memory that is only reserved costs nothing.
    if (splitter_.scanned() > 24 << 20) window_.reserve(limits_.record_bytes);
    window_.grow();
  }
  // Rows before an open quote go first, since a fault among them may be its cause.
  if (window_.ended() && !splitter_.finish() && splitter_.rows() == 0) {
    check_strays({0, splitter_.cells()});
    notes_.refuse(line_of_cell(splitter_.cells()),
                  fmt::format("the quote opened in column {} is never closed {}",
                              column_name(splitter_.cells()), kQuoteAdvice));
  }
  return splitter_.rows() != 0;
}

// For a first row that is still incomplete.
void Records::check_limits() {
  const std::uint32_t cell = splitter_.cells();
  if (splitter_.scanned() - splitter_.start(cell) > limits_.cell_bytes) {
    const std::string limit = size_name(limits_.cell_bytes);
    notes_.refuse(
        line_of_cell(cell),
        splitter_.in_quotes()
            ? fmt::format("the quote opened in column {} is not closed within {}, the limit for a cell {}",
                          column_name(cell), limit, kQuoteAdvice)
            : fmt::format("the cell in column {} is longer than {}, which is the limit", column_name(cell),
                          limit));
  }
  if (cell > limits_.columns) {
    notes_.refuse(line_of_cell(0),
                  fmt::format("the row has more than {} cells, which is the limit", limits_.columns));
  }
  if (splitter_.scanned() > limits_.record_bytes) {
    notes_.refuse(line_of_cell(0), fmt::format("the row is longer than {}, which is the limit",
                                               size_name(limits_.record_bytes)));
  }
}

void Records::count(Tally& tally, std::uint32_t cell) {
  if (tally.count++ == 0) tally.line = line_of_cell(cell);
}

void Records::check_strays(Row row) {
  const std::span<const std::uint32_t> strays = splitter_.strays();
  for (; next_stray_ < strays.size() && strays[next_stray_] < row.first + row.count; ++next_stray_) {
    const std::uint32_t cell = strays[next_stray_];
    const Splitter::Stray stray = splitter_.judge_stray(cell);
    if (stray == Splitter::Stray::spaces) continue;
    if (stray == Splitter::Stray::text) {
      count(stray_quotes_, cell);
      continue;
    }
    const std::string column = column_name(cell - row.first);
    notes_.refuse(
        line_of_cell(cell),
        stray == Splitter::Stray::escaped
            ? fmt::format("a quote in column {} follows a backslash; if that escapes it, pass --escape '\\'",
                          column)
            : fmt::format("the quote opened in column {} is not closed at the end of a cell {}", column,
                          kQuoteAdvice));
  }
}

std::string_view Records::advice_on_surplus(Row row) const {
  const std::size_t begin = splitter_.start(row.first);
  const std::string_view text =
      window_.text().substr(begin, splitter_.start(row.first + row.count - 1) - begin);
  const Dialect& dialect = splitter_.dialect();
  if (!dialect.escape && (text.find("\\\"") != std::string_view::npos ||
                          text.find(std::string{'\\', dialect.delimiter}) != std::string_view::npos)) {
    return "if backslashes escape, pass --escape '\\'";
  }
  if (names_.size() == 1)
    return "if each line is one value, pass --delimiter tab; if line 1 is a title, pass --skip";
  if (consumed_ == 0 && rows_.empty() && row.count == names_.size() + 1 && text.starts_with('"')) {
    return "if the rows start with names, as R writes them, put a delimiter in front of the header";
  }
  return "quote any cell that holds the delimiter, or pass --delimiter or --skip";
}

// Returns whether a row of unusual width is one of the table's.
bool Records::admit(Row row) {
  if (row.count == 1 && names_.size() > 1 && trim(splitter_.raw(row.first)).empty()) {
    count(blank_lines_, row.first);
    return false;
  }
  // DOS ends a file with Ctrl-Z, and loggers fill their last block with zeros.
  if (row.count == 1 && names_.size() > 1 &&
      splitter_.raw(row.first).find_first_not_of(std::string_view("\x1A\0", 2)) == std::string_view::npos) {
    count(filler_lines_, row.first);
    return false;
  }
  if (row.count < expected_) count(short_rows_, row.first);
  if (row.count > names_.size()) count(long_rows_, row.first);
  for (std::size_t i = names_.size(); i < row.count; ++i) {
    scratch_.clear();
    const std::string_view surplus = splitter_.cell(row.first + i, scratch_).text();
    if (trim(surplus).empty()) continue;
    notes_.refuse(
        line_of_cell(row.first),
        fmt::format("the row has {} cells, but the table has {}, so {} would be lost; {}", row.count,
                    counted(names_.size(), "column"), excerpt(surplus), advice_on_surplus(row)));
  }
  return true;
}

bool Records::next() {
  // Short rows take memory for cells that the text does not have.
  const std::size_t most = std::max<std::size_t>(16, (4 << 20) / names_.size());
  const std::size_t regular = names_.size() > 1 ? names_.size() : 0;
  rows_.clear();
  lines_.clear();
  while (rows_.empty()) {
    if (next_row_ == splitter_.rows() && !refill()) return false;
    for (const std::size_t end = splitter_.rows(); next_row_ < end && rows_.size() < most; ++next_row_) {
      const Row row = splitter_.row(next_row_);
      if (next_stray_ < splitter_.strays().size()) check_strays(row);
      const bool usual =
          row.count == regular || (row.count == 1 && regular == 0 && !splitter_.is_line_feed(row));
      if (!usual && (splitter_.is_line_feed(row) || !admit(row))) continue;
      rows_.push_back(row);
      inner_blank_lines_ = blank_lines_.count;
    }
  }
  return true;
}

std::span<const Cell> Records::column(std::size_t index) {
  scratch_.clear();
  cells_.resize(rows_.size() * sizeof(Cell));
  splitter_.gather(rows_, static_cast<std::uint32_t>(index), cells_.as<Cell>().data(), scratch_);
  return cells_.as<Cell>();
}

std::uint64_t Records::line(std::size_t row) {
  if (lines_.empty()) lines_.push_back(line_of_cell(rows_[0].first));
  for (std::size_t i = lines_.size(); i <= row; ++i) {
    const std::size_t from = splitter_.start(rows_[i - 1].first);
    lines_.push_back(lines_.back() +
                     count_lines(window_.text().substr(from, splitter_.start(rows_[i].first) - from)));
  }
  return lines_[row];
}

void Records::report() const {
  const auto say = [&](Tally tally, std::string_view noun, fmt::format_string<std::string> format) {
    if (tally.count != 0) notes_.say(tally.line, fmt::format(format, counted(tally.count, noun)));
  };
  say({inner_blank_lines_, blank_lines_.line}, "blank line", "skipped {}");
  say(filler_lines_, "line", "skipped {} of only Ctrl-Z or NUL");
  say(short_rows_, "short row", "padded {} with nulls");
  say(long_rows_, "row", "dropped empty cells past the last column in {}");
  say(stray_quotes_, "cell", "kept the quotes of {} with text after the closing quote");
}

}  // namespace optcol::csv
