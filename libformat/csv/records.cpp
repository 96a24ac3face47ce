#include "csv/records.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/bits.h"
#include "base/bytes.h"
#include "csv/advice.h"
#include "csv/values/spelling.h"

namespace optcol::csv {
namespace {

constexpr std::string_view kByteOrderMark = "\uFEFF";
constexpr std::uint64_t kFewSections = 4;  // With more, blank lines are just how the rows are set.
constexpr std::uint64_t kLongPreamble = 100;

std::string size_name(std::size_t bytes) {
  return bytes >= 1 << 20 ? fmt::format("{} MiB", bytes >> 20) : counted(bytes, "byte");
}

// Tells by one load that a row does not start as some text does, nor with a byte-order mark.
class StartFilter {
 public:
  explicit StartFilter(std::string_view text) noexcept
      : mask_(low_bits(8 * std::min<std::size_t>(text.size(), 8))) {
    text.copy(reinterpret_cast<char*>(&start_), sizeof start_);
  }
  bool passes(const char* padded) const noexcept {
    const auto word = load<std::uint64_t>(padded);
    return (word & mask_) == start_ || (word & 0xFF'FFFF) == 0xBF'BBEF;
  }

 private:
  std::uint64_t mask_;
  std::uint64_t start_ = 0;
};

}  // namespace

Records::Records(Window& window, const TableShape& shape, const CsvOptions& options, const Limits& limits,
                 Notes& notes, ByteSink* bad_rows)
    : window_(window),
      shape_(shape),
      options_(options),
      notes_(notes),
      limits_(limits),
      splitter_(shape.dialect),
      quote_watch_(shape.watch_quotes),
      bad_sink_(bad_rows) {}

std::vector<Cell> Records::first_row() {
  std::vector<Cell> cells;
  for (;; ++next_row_) {
    if (next_row_ == splitter_.rows() && !refill()) return cells;
    if (!splitter_.is_comment(splitter_.row(next_row_)) && !splitter_.is_line_feed(splitter_.row(next_row_)))
      break;
  }
  const Row row = splitter_.row(next_row_);
  if (row.count > limits_.columns) {
    notes_.refuse(line_of_cell(row.first),
                  fmt::format("the row has more than {} cells, which is the limit", limits_.columns));
  }
  if (!sets_aside()) check_strays(row);
  for (std::uint32_t i = 0; i < row.count; ++i) cells.push_back(splitter_.cell(row.first + i, scratch_));
  return cells;
}

void Records::set_columns(std::span<const std::string> names, std::size_t expected) {
  names_ = names;
  expected_ = expected;
}

std::string Records::column_name(std::size_t index) const {
  return index < names_.size() ? excerpt(names_[index]) : std::to_string(index + 1);
}

// Drops the rows that were read.
void Records::drop_text() {
  constexpr std::size_t kTailBytes = 8 << 10;
  write_bad_rows();
  const std::size_t done =
      resume_.value_or(std::min(splitter_.start(splitter_.open_row()), splitter_.scanned()));
  tail_.erase(0, tail_.size() - std::min(tail_.size(), kTailBytes - std::min(done, kTailBytes)));
  tail_ += window_.text().substr(0, done).substr(done - std::min(done, kTailBytes));
  window_.consume(done);
  consumed_ += done;
  splitter_.restart(splitter_.dialect());
  next_row_ = next_stray_ = 0;
  resume_.reset();
}

// Scans until there are more rows.
bool Records::refill() {
  // A batch has a cost for each column, so a wide table needs larger ones.
  const std::size_t wanted = std::clamp<std::size_t>(names_.size() * 256, kBlockBytes / 2, 16 << 20);
  do {
    drop_text();
    for (;;) {
      if (const auto dialect =
              quote_watch_.check(window_, splitter_.scanned(), splitter_.dialect(), notes_)) {
        splitter_.restart(*dialect);
      }
      splitter_.scan(window_.text());
      if (splitter_.rows() == 0) check_limits();
      if (resume_ || window_.ended() || (splitter_.rows() != 0 && splitter_.scanned() >= wanted)) break;
      // Doubling would hold a huge record twice. Memory that is only reserved costs nothing.
      if (splitter_.scanned() > 24 << 20) window_.reserve(limits_.record_bytes);
      window_.grow();
    }
    // Rows before an open quote go first, since a fault among them may be its cause.
    if (!resume_ && window_.ended() && !splitter_.finish() && splitter_.rows() == 0) {
      const Row open{0, splitter_.cells()};
      if (sets_aside() || check_strays(open)) refuse_quote(open, splitter_.cells(), "never closed");
    }
  } while (resume_);
  return splitter_.rows() != 0;
}

// For a first row that is still incomplete.
void Records::check_limits() {
  const std::uint32_t cell = splitter_.cells();
  if (splitter_.scanned() - splitter_.start(cell) > limits_.cell_bytes) {
    const std::string limit = size_name(limits_.cell_bytes);
    if (splitter_.in_quotes())
      return refuse_quote({0, cell}, cell, fmt::format("not closed within {}, the limit for a cell", limit));
    notes_.refuse(
        line_of_cell(cell),
        fmt::format("the cell in column {} is longer than {}, which is the limit", column_name(cell), limit));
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

void Records::set_aside(std::size_t begin, std::size_t within_last_line) {
  const std::string_view text = window_.text();
  const std::size_t end = std::min(text.find_first_of("\r\n", within_last_line), text.size());
  unwritten_.emplace_back(begin, std::min(end + (text.substr(end).starts_with("\r\n") ? 2 : 1), text.size()));
}

void Records::set_aside(std::span<const std::size_t> rows) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    if (rows.empty() || rows[0] != i) {
      rows_[kept++] = rows_[i];
      continue;
    }
    rows = rows.subspan(1);
    set_aside(splitter_.start(rows_[i].first), splitter_.start(rows_[i].first + rows_[i].count) - 1);
  }
  rows_.resize(kept);
  lines_.clear();
}

void Records::write_bad_rows() {
  std::ranges::sort(unwritten_);
  std::string rows;
  for (const auto& [begin, end] : unwritten_) {
    if (bad_rows_.count++ == 0) bad_rows_.line = window_.line_at(begin);
    rows += window_.text().substr(begin, end - begin);
    if (!rows.ends_with('\n') && !rows.ends_with('\r')) rows += '\n';
  }
  unwritten_.clear();
  if (bad_sink_ != nullptr && !rows.empty()) bad_sink_->write(bytes_of(rows));
}

// As a bad row, it ends with the line on which the quote opens, so that it takes no sound rows along.
void Records::refuse_quote(Row row, std::uint32_t cell, std::string_view fault) {
  const std::size_t opening = splitter_.start(cell);
  if (!sets_aside()) {
    notes_.refuse(
        line_of_cell(cell),
        fmt::format("the quote opened in column {} is {} ({})", column_name(cell - row.first), fault,
                    advise_on_quote(window_.text().substr(opening), splitter_.dialect()) +
                        (options_.skip_footer != 0 && cell == splitter_.cells()
                             ? "; if the cell is in the footer, --skip-footer must count all its lines"
                             : "")));
  }
  set_aside(splitter_.start(row.first), opening);
  const std::size_t end = unwritten_.back().second;
  if (cell == splitter_.cells() || end < splitter_.start(row.first + row.count) - 1) resume_ = end;
}

// Returns whether the row's quotes can be read.
bool Records::check_strays(Row row) {
  const std::span<const std::uint32_t> strays = splitter_.strays();
  for (; next_stray_ < strays.size() && strays[next_stray_] < row.first + row.count; ++next_stray_) {
    const std::uint32_t cell = strays[next_stray_];
    const Splitter::Stray stray = cell < row.first ? Splitter::Stray::spaces : splitter_.judge_stray(cell);
    if (stray == Splitter::Stray::text) count(stray_quotes_, cell);
    if (stray == Splitter::Stray::spaces || stray == Splitter::Stray::text) continue;
    if (stray == Splitter::Stray::escaped && !sets_aside()) {
      notes_.refuse(
          line_of_cell(cell),
          fmt::format("a quote in column {} follows a backslash; if that escapes it, pass --escape '\\'",
                      column_name(cell - row.first)));
    }
    if (stray == Splitter::Stray::escaped) count(escaped_quotes_, cell);
    refuse_quote(row, cell, "not closed at the end of a cell");
    return false;
  }
  return true;
}

bool Records::is_blank(Row row) const { return row.count == 1 && trim(splitter_.raw(row.first)).empty(); }

// Takes the rows of the header, at the top and where files that were joined end to end repeat them.
bool Records::is_header(Row row) {
  std::string_view text = splitter_.raw(row);
  if (header_.size() < shape_.header_rows) {
    if (header_.empty() || !is_blank(row)) header_.emplace_back(text);
    return true;
  }
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  if (shape_.repeats == Repeats::unremarkable) return false;
  if (text != header_[next_repeated_]) next_repeated_ = 0;
  if (text != header_[next_repeated_]) return false;
  if (next_repeated_ == 0) count(repeats_, row.first);
  next_repeated_ = (next_repeated_ + 1) % header_.size();
  return shape_.repeats == Repeats::header;
}

bool Records::admit_long(Row row) {
  for (std::size_t i = names_.size(); i < row.count; ++i) {
    scratch_.clear();
    const std::string_view surplus = splitter_.cell(row.first + i, scratch_).text();
    if (trim(surplus).empty()) continue;
    if (sets_aside()) {
      set_aside(splitter_.start(row.first), splitter_.start(row.first + row.count) - 1);
      return false;
    }
    constexpr std::uint64_t kTitleRows = 2;
    const std::uint64_t line = line_of_cell(row.first);
    const std::uint64_t number = rows_before_ + rows_.size();
    std::size_t below = next_row_;
    while (below < splitter_.rows() && is_blank(splitter_.row(below))) ++below;
    const bool is_set_off = section_.line != 0 && number - section_.first_row <= kTitleRows;
    const bool starts_table = below < splitter_.rows() && splitter_.row(below).count == row.count &&
                              (is_set_off || look_of(surplus) == Look::text);
    const LongRow long_row{splitter_.raw(row), line,
                           names_.size(),      starts_table,
                           number == 0,        lines_from(starts_table && is_set_off ? section_.line : line)};
    notes_.refuse(line, fmt::format("the row has {} cells, but the table has {}, so {} would be lost; {}",
                                    row.count, counted(names_.size(), "column"), excerpt(surplus),
                                    advise_on_long_row(long_row, splitter_.dialect(), options_)));
  }
  count(long_rows_, row.first);
  return true;
}

// Returns whether a row of unusual width is one of the table's.
bool Records::admit(Row row) {
  if (row.count > names_.size()) return admit_long(row);
  if (is_blank(row)) {
    const std::uint64_t rows = rows_before_ + rows_.size();
    if (rows != section_.first_row) {
      inner_blank_lines_ = blank_lines_.count;
      section_ = {rows, ++sections_ <= kFewSections ? line_of_cell(row.first) : 0};
    }
    count(blank_lines_, row.first);
    return false;
  }
  // DOS ends a file with Ctrl-Z, and loggers fill their last block with zeros.
  if (splitter_.raw(row).find_first_not_of(std::string_view("\x1A\0", 2)) == std::string_view::npos) {
    count(filler_lines_, row.first);
    return false;
  }
  if (row.count >= expected_) return true;
  count(short_rows_, row.first);
  if (remark_advice_.empty() && !(remark_advice_ = advise_on_remark(splitter_.raw(row))).empty())
    remark_line_ = line_of_cell(row.first);
  return true;
}

// Takes rows for as long as nothing about them is unusual, up to row `end`.
void Records::take_plain_rows(std::size_t end) {
  if (!splitter_.dialect().comment.empty() || header_.size() < shape_.header_rows || next_repeated_ != 0)
    return;
  const std::span<const std::uint32_t> strays = splitter_.strays().subspan(next_stray_);
  const std::uint32_t stray = strays.empty() ? UINT32_MAX : strays[0];
  const StartFilter like_header(header_.empty() ? kByteOrderMark : header_[0]);
  const char* const text = window_.text().data();
  const std::size_t width = names_.size();
  std::size_t next = next_row_;
  for (; next < end; ++next) {
    const Row row = splitter_.row(next);
    if (row.count == 1 && splitter_.is_line_feed(row)) continue;
    if (row.count != width || row.first + row.count > stray ||
        like_header.passes(text + splitter_.start(row.first)))
      break;
    rows_.push_back(row);
  }
  next_row_ = next;
}

void Records::take_row(Row row) {
  if (splitter_.is_line_feed(row) || splitter_.is_comment(row) || !check_strays(row) || is_header(row))
    return;
  if (row.count == names_.size() || admit(row)) rows_.push_back(row);
}

bool Records::next() {
  // Short rows take memory for cells that the text does not have.
  const std::size_t most = std::max<std::size_t>(16, (4 << 20) / names_.size());
  write_bad_rows();
  rows_before_ += rows_.size();
  rows_.clear();
  lines_.clear();
  while (rows_.empty()) {
    if ((resume_ || next_row_ == splitter_.rows()) && !refill()) return false;
    const std::size_t end = std::min(splitter_.rows(), next_row_ + most);
    while (next_row_ < end && !resume_) {
      take_plain_rows(end);
      if (next_row_ < end) take_row(splitter_.row(next_row_++));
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

std::optional<std::uint64_t> Records::lines_from(std::uint64_t line) const {
  if (!window_.ended() || line == 0) return std::nullopt;
  const std::string text = tail_ + std::string(window_.text());
  std::uint64_t at_line = window_.line_at(0) - count_lines(tail_);
  if (line <= at_line) return std::nullopt;
  std::size_t at = 0;
  for (; at_line < line && (at = text.find_first_of("\r\n", at)) != std::string::npos; ++at_line)
    at += text.compare(at, 2, "\r\n") == 0 ? 2 : 1;
  return count_filled_lines(std::string_view(text).substr(std::min(at, text.size())));
}

void Records::report() const {
  const auto say = [&](Tally tally, std::string_view noun, fmt::format_string<std::string> format,
                       const std::string& advice = "") {
    if (tally.count != 0) notes_.say(tally.line, fmt::format(format, counted(tally.count, noun)) + advice);
  };
  const auto if_footer = [&](std::string_view what, std::uint64_t line) {
    return fmt::format("; if {}, {}", what, advise_skip_footer(lines_from(line), options_));
  };
  const bool ends_blank = section_.first_row == rows_before_;
  const std::uint64_t last_rows = rows_before_ - section_.first_row;
  const bool may_follow_preamble = last_rows >= 2 && section_.line != 0 &&
                                   section_.first_row <= kLongPreamble &&
                                   section_.first_row < last_rows + kFewSections;
  say({ends_blank ? inner_blank_lines_ : blank_lines_.count, blank_lines_.line}, "blank line", "skipped {}",
      sections_ != 0 && sections_ <= kFewSections && sections_ * 2 < rows_before_ + 1
          ? if_footer("a footer or a second table follows", blank_lines_.line) +
                (may_follow_preamble
                     ? fmt::format("; if the table only starts below, pass --skip {}", section_.line)
                     : "")
          : "");
  say(filler_lines_, "line", "skipped {} of only Ctrl-Z or NUL");
  const bool end_is_short =
      short_rows_.count < rows_before_ && lines_from(short_rows_.line) == short_rows_.count;
  say(short_rows_, "short row", "padded {} with nulls",
      std::string(shape_.dialect.aligned ? ", at the end, though an earlier cell may be the empty one" : "") +
          (end_is_short ? if_footer("that is a footer", short_rows_.line) : ""));
  if (remark_line_ != 0) notes_.say(remark_line_, "kept this line as a row; " + remark_advice_);
  say(long_rows_, "row", "dropped empty cells past the last column in {}");
  say(stray_quotes_, "cell", "kept the quotes of {} with text after the closing quote");
  if (shape_.repeats == Repeats::header) {
    say(repeats_, "repeat", "dropped {} of the header; to keep every row, pass --all-text");
  } else {
    say(repeats_, "row",
        "kept {} like the header; if files were joined, give them to optcol write one after another");
  }
  say(bad_rows_, "bad row", "set {} aside in ", options_.bad_rows);
  say(escaped_quotes_, "bad row",
      "a quote follows a backslash in {}; if that escapes it, pass --escape '\\'");
}

}  // namespace optcol::csv
