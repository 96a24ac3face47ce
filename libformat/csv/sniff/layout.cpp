#include "csv/sniff/layout.h"

#include <algorithm>
#include <set>
#include <string_view>
#include <utility>

#include "csv/sniff/preamble.h"

namespace optcol::csv {
namespace {

// The most points that each quality gives.
constexpr std::int64_t kSplit = 5'000'000;
constexpr std::int64_t kRegular = 3'000'000;
constexpr std::int64_t kClean = 1'500'000;
constexpr std::int64_t kFullyNamed = 500'000;
constexpr std::int64_t kTyped = 300'000;
constexpr std::int64_t kTypedHeader = 300'000;
constexpr std::int64_t kOrdinary = 100'000;  // For each oddity that the reading does without.

std::int64_t share_of(std::int64_t points, std::size_t part, std::size_t whole) {
  return points * static_cast<std::int64_t>(part) /
         static_cast<std::int64_t>(std::max<std::size_t>(whole, 1));
}

SampleRows rows_after(SampleRows rows, std::size_t count) {
  return rows.subspan(std::min(count, rows.size()));
}

// R writes a distinct name in front of each row, and nothing above them.
bool has_row_names(SampleRows table, const Dialect& dialect) {
  if (table.size() < 2 || table[1].after_gap || table[0].filled != table[0].count ||
      table[1].cells.size() < 2)
    return false;
  const std::uint32_t width = table[0].count + 1;
  std::set<std::string_view> names;
  bool reaches_end = false;
  for (const SampleRow& row : table.subspan(1)) {
    if (row.count != width || (row.spaced != 0 && !dialect.spaced && !dialect.aligned)) return false;
    if (row.cells[0].size == 0 || !names.insert(row.cells[0].text()).second) return false;
    reaches_end = reaches_end || row.reach == width;
  }
  // Little tells one name from a title, or one row from a row that is too long.
  const auto& cells = table[1].cells;
  // Spaces within the last cell also make a row of aligned columns too long.
  if (dialect.aligned && !cells[0].quoted && cells[0].look != Look::text &&
      (cells[0].text() != "1" || (table.size() > 2 && table[2].cells[0].text() != "2")))
    return false;
  const bool plain = cells[1].look != Look::text && (cells[0].quoted || cells[0].look == Look::text);
  return reaches_end &&
         (width > 2 ? plain || table.size() > 2 : plain && cells[0].quoted && !cells[1].quoted);
}

// Stated names would hide a row that was wrongly taken for the header, so they need a sign of one.
bool is_header(const SampleRow& row, const Likeness& likeness, const CsvOptions& options) {
  if (options.names.empty()) return likeness.may_be_header();
  const auto same = [](const SampleCell& cell, const std::string& name) { return trim(cell.text()) == name; };
  return likeness.only_names() || std::ranges::equal(row.cells, options.names, same);
}

std::int64_t regularity(const Layout& layout) {
  constexpr std::size_t kFull = 3, kPartial = 2;
  std::size_t fit = 0;
  for (const SampleRow& row : layout.table) {
    const bool is_first = &row == layout.table.data();
    const bool is_second_header =
        &row == layout.body().data() && !is_first && layout.kinds.compare(row).only_names();
    if (row.count == 1 && !is_first) continue;
    if (row.reach <= layout.width)
      fit += is_second_header || (row.count < layout.width && !is_first) ? kPartial : kFull;
  }
  return share_of(kRegular, fit, kFull * layout.table.size());
}

// Rewards typed cells, and text that shows no sign of another delimiter.
std::int64_t cell_quality(SampleRows table) {
  std::size_t cells = 1, clean = 1, typed = 0;
  for (const SampleRow& row : table) {
    // Text seldom has tabs, and a name hardly ever.
    const std::size_t tab_weight = &row == table.data() ? 3 + 2 * table.size() : 3;
    for (const SampleCell& cell : row.cells) {
      unsigned marks = 0, tabs = 0;
      for (const char c : cell.quoted || cell.look != Look::text ? "" : cell.text()) {
        marks |= unsigned{is_usual_delimiter(c)} | unsigned{c == '"'};
        tabs |= unsigned{c == '\t'} | unsigned{c == '\x01'};
      }
      cells += tabs != 0 ? tab_weight : 1;
      clean += 1 - marks;
      typed += cell.look != Look::text && cell.look != Look::null ? 1 : 0;
    }
  }
  return share_of(kClean, clean, cells) + share_of(kTyped, typed, cells);
}

// A table can start only where the rows change their form.
bool may_start_at(SampleRows rows, std::size_t start) {
  const SampleRow& row = rows[start];
  const SampleRow& before = rows[start - 1];
  if (starts_as_comment(before.text))
    return !starts_as_comment(row.text) || start + 1 == rows.size() ||
           !starts_as_comment(rows[start + 1].text);
  // In a long column of text, a few lines with the delimiter come together by chance.
  constexpr std::size_t kSureRows = 8;
  const SampleRows next = rows.subspan(start, std::min(kSureRows, rows.size() - start));
  if (start > kSampleRows && std::ranges::count(next, 1U, &SampleRow::count) * 2 >= std::ssize(next))
    return false;
  const bool changes = row.after_gap || row.count != before.count || row.filled != before.filled ||
                       (row.spaced == 0) != (before.spaced == 0);
  return changes && row.reach >= 2 && start + 1 < rows.size() && rows[start + 1].count >= 2 &&
         (row.after_gap || row.spaced == 0 || row.count == rows[start + 1].count);
}

}  // namespace

Layout::Layout(SampleRows rows, std::size_t start, const Dialect& chosen, const CsvOptions& options)
    : dialect(chosen),
      above(rows.first(start)),
      table(rows.subspan(start, std::min(rows.size() - start, kSampleRows))),
      kinds(rows_after(table, std::max<std::uint64_t>(options.header_rows, 1)),
            table.empty() ? "" : table[0].text) {
  if (table.empty()) return;
  row_names = options.header.value_or(true) && has_row_names(table, dialect);
  first = kinds.compare(table[0], row_names ? 1 : 0);
  // Without the first column, a short row of data would pass for a header.
  row_names =
      row_names && (options.header || (first.may_be_header() && !kinds.compare(table[0]).only_data()));
  if (!row_names) first = kinds.compare(table[0]);
  // A second table may outweigh the rows that belong to this one.
  constexpr std::size_t kNearRows = 2;
  if (!row_names && table.size() > kNearRows + 1 && options.header_rows < 2) {
    const Likeness near = ColumnKinds(table.subspan(1, kNearRows), {}).compare(table[0]);
    if (near.only_data() || near.alike > first.alike) first = near;
  }
  if (options.header.value_or(row_names || is_header(table[0], first, options)))
    header_rows = std::clamp<std::uint64_t>(options.header_rows, 1, table.size());
  width =
      header_rows != 0 ? table[0].count + (row_names ? 1 : 0) : std::max(table[0].count, usual_count(table));
}

bool Layout::splits() const {
  if (table.empty() || (table[0].count == 1 && !row_names)) return false;
  const auto whole = static_cast<std::size_t>(std::ranges::count(table, 1U, &SampleRow::count));
  if (starts_as_comment(table[0].text) && whole != 0 && whole + 1 == table.size()) return false;
  // A lone semicolon or pipe in the first row is likelier to be text than all those rows to be short.
  return width > 2 || (dialect.delimiter != ';' && dialect.delimiter != '|') || whole * 2 < table.size();
}

std::int64_t Layout::score() const {
  if (table.empty()) return 0;
  const bool named = header_rows != 0;
  const std::int64_t header = (named && first.only_names() ? kTypedHeader : 0) + (row_names ? 0 : kOrdinary) +
                              (starts_as_comment(table[0].text) ? 0 : kOrdinary);
  if (!splits()) return header;
  // Prose has a space after its commas too.
  return kSplit + header + regularity(*this) + cell_quality(table) + (dialect.spaced ? 0 : kOrdinary) +
         (named ? share_of(kFullyNamed, table[0].filled, table[0].count) : kFullyNamed);
}

Layout best_layout(SampleRows rows, const Dialect& dialect, const CsvOptions& options) {
  constexpr std::size_t kMostStarts = 64;
  Layout best(rows, 0, dialect, options);
  if (options.skip || options.header == false) return best;
  for (std::size_t start = 1, tried = 0; start < rows.size() && tried < kMostStarts; ++start) {
    if (!may_start_at(rows, start)) continue;
    if (holds_table(rows.first(start), dialect)) break;
    ++tried;
    Layout layout(rows, start, dialect, options);
    if (may_skip_above(layout) && layout.score() > best.score()) best = std::move(layout);
  }
  return best;
}

}  // namespace optcol::csv
