#include "csv/sniff/head_rows.h"

#include <algorithm>
#include <map>
#include <utility>

namespace optcol::csv {

HeadRows::HeadRows(std::string_view text, bool whole, const Dialect& dialect, std::size_t most) {
  constexpr std::size_t kColumns = 128;
  constexpr std::size_t kCells = 1 << 21;
  constexpr std::size_t kStep = 16 << 10;
  Splitter splitter(dialect);
  for (std::size_t seen = 0, found = 0;
       splitter.scanned() < text.size() && found < most && splitter.cells() < kCells;) {
    splitter.scan(text.substr(0, splitter.scanned() + kStep));
    for (; seen < splitter.rows(); ++seen) {
      const Row row = splitter.row(seen);
      found += splitter.raw(row).empty() || splitter.is_comment(row) ? 0 : 1;
    }
  }
  if (whole && splitter.scanned() == text.size()) splitter.finish();

  bool gap = false;
  for (std::size_t i = 0; i <= splitter.rows() && rows_.size() < most; ++i) {
    // The start of a row that is huge, or whose quote is never closed, is better than nothing.
    const bool open = i == splitter.rows();
    if (open && !rows_.empty()) break;
    const Row row = open ? Row{splitter.open_row(), splitter.cells() - splitter.open_row()} : splitter.row(i);
    if (!open && (splitter.is_line_feed(row) || splitter.is_comment(row))) continue;
    SampleRow sampled;
    sampled.text =
        open ? text.substr(std::min(splitter.start(row.first), text.size()), 0) : splitter.raw(row);
    sampled.count = row.count;
    for (std::uint32_t j = 0; j < row.count; ++j) {
      const Cell cell = splitter.cell(row.first + j, scratch_);
      if (j < kColumns) sampled.cells.push_back({cell, look_of(cell.text())});
      if (cell.quoted ? cell.size == 0 && row.count != 1 : trim(cell.text()).empty()) continue;
      ++sampled.filled;
      sampled.reach = j + 1;
      if (j == 0) continue;
      if (splitter.raw(row.first + j).starts_with(' ')) {
        ++sampled.spaced;
      } else if (!cell.quoted) {
        ++sampled.crowded;
      }
    }
    if (open && splitter.start(splitter.cells()) < splitter.scanned()) {
      ++sampled.filled;
      sampled.reach = ++sampled.count;
    }
    sampled.after_gap = std::exchange(gap, sampled.filled == 0);
    if (sampled.filled != 0) rows_.push_back(std::move(sampled));
  }
}

std::uint32_t usual_count(SampleRows rows) {
  std::map<std::uint32_t, std::size_t> tally;
  std::uint32_t usual = 0;
  for (const SampleRow& row : rows) {
    if (++tally[row.count] > tally[usual]) usual = row.count;
  }
  return usual;
}

}  // namespace optcol::csv
