#include "csv/sniff/head_rows.h"

#include <map>

namespace optcol::csv {

HeadRows::HeadRows(std::string_view text, bool whole, const Dialect& dialect) {
  constexpr std::size_t kRows = 400;
  constexpr std::size_t kColumns = 128;
  constexpr std::size_t kCells = 1 << 21;
  constexpr std::size_t kStep = 16 << 10;
  Splitter splitter(dialect);
  while (splitter.scanned() < text.size() && splitter.rows() < 2 * kRows && splitter.cells() < kCells) {
    splitter.scan(text.substr(0, splitter.scanned() + kStep));
  }
  if (whole && splitter.scanned() == text.size()) splitter.finish();

  std::uint32_t gap = 0;
  for (std::size_t i = 0; i <= splitter.rows() && rows_.size() < kRows; ++i) {
    // The start of a row that is huge, or whose quote is never closed, is better than nothing.
    const bool open = i == splitter.rows();
    if (open && !rows_.empty()) break;
    const Row row = open ? Row{splitter.open_row(), splitter.cells() - splitter.open_row()} : splitter.row(i);
    if (!open && splitter.is_line_feed(row)) continue;
    SampleRow sampled;
    sampled.start = splitter.start(row.first);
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
    sampled.gap = std::exchange(gap, sampled.filled == 0 ? row.count : 0);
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
