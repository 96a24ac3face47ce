#include "csv/sniff/preamble.h"

#include <algorithm>
#include <functional>
#include <map>
#include <set>
#include <vector>

#include "csv/sniff/field_words.h"

namespace optcol::csv {
namespace {

// What speaks for a table's start. The last two together count as kEvenRows + 1.
constexpr int kHeaderOverTypes = 5;
constexpr int kBlankLine = 4;
constexpr int kEvenRows = 2;
constexpr int kManyColumns = 2;

// How much of that it takes to skip a row.
constexpr int kComment = 0;
constexpr int kTitle = kEvenRows;
constexpr int kName = kEvenRows + 1;  // It may head one column, whose cells hold the delimiter.
constexpr int kPartialRow = kBlankLine;
constexpr int kPossibleValue = kHeaderOverTypes;
constexpr int kFullRow = kHeaderOverTypes + kBlankLine;
constexpr int kData = 100;

using RowGroup = std::vector<const SampleRow*>;

bool holds_any(std::string_view text, std::string_view bytes) {
  return text.find_first_of(bytes) != std::string_view::npos;
}
bool is_phrase(const SampleCell& cell) {
  return cell.look == Look::text && holds_any(trim(cell.text()), " ");
}

// In lower case, as programs name columns and as titles are not written.
bool is_identifier(const SampleCell& cell) {
  const std::string_view text = trim(cell.text());
  return cell.look == Look::text && text[0] >= 'a' && text[0] <= 'z' && !holds_any(text, " :=");
}

// Words for a reader, rather than a value or a row with another delimiter.
bool is_remark(const SampleCell& cell) {
  const std::string_view text = trim(cell.text());
  const auto ends_label = [](char c) { return c == ':' || c == '='; };
  for (std::size_t i = 0; i + 1 < text.size() && !cell.quoted && !ends_label(text[i]); ++i) {
    if (is_usual_delimiter(text[i]) && text[i + 1] != ' ') return false;
  }
  return is_phrase(cell) || is_placeholder(cell) ||
         (cell.look == Look::text && holds_any(text, ":=[@%") && code_pattern(text).empty());
}

bool is_labelled(const SampleRow& row) {
  const std::string_view key = row.cells.empty() ? "" : trim(row.cells[0].text());
  return key.ends_with(':') || key.ends_with('=');
}

bool is_list(const RowGroup& lines) {
  constexpr std::size_t kLeastValues = 4;
  constexpr std::ptrdiff_t kLeastQuoted = 32;  // Programs quote cells, but a title or two as well.
  if (std::ranges::count_if(lines, [](const SampleRow* row) { return row->cells[0].quoted; }) >= kLeastQuoted)
    return true;
  const auto values = static_cast<std::size_t>(
      std::ranges::count_if(lines, [](const SampleRow* row) { return !is_remark(row->cells[0]); }));
  return (lines.size() >= 2 && is_identifier(lines[0]->cells[0])) ||
         (values >= kLeastValues && values * 2 > lines.size());
}

// Settings have distinct names, and values of all kinds. A table's column has one kind.
bool are_settings(const RowGroup& pairs) {
  if (pairs.size() < 2) return true;
  std::set<std::string_view> keys;
  std::map<Look, std::size_t> families;
  std::size_t values = 0;
  for (const SampleRow* row : pairs) {
    if (row->cells[0].look != Look::text || !keys.insert(row->cells[0].text()).second) return false;
    const Look family = family_of(row->cells[1]);
    if (family == Look::null || (row == pairs[0] && family == Look::text)) continue;  // Perhaps a header.
    ++families[family];
    ++values;
  }
  const bool one_kind = std::ranges::any_of(families, [&](const auto& family) {
    return family.first == Look::text ? family.second == values : family.second * 3 >= values * 2;
  });
  if (is_identifier(pairs[0]->cells[0])) return !one_kind && !is_identifier(pairs[0]->cells[1]);
  const bool heads_a_number =
      pairs[0]->cells[1].look == Look::text && family_of(pairs[1]->cells[1]) == Look::real;
  return !one_kind || (pairs.size() == 2 && !heads_a_number);
}

// The rows up to the next blank line.
SampleRows first_block(SampleRows rows) {
  return {rows.begin(), std::ranges::find_if(rows.subspan(1), &SampleRow::after_gap)};
}

bool holds_number(const SampleRow& row) {
  return row.cells.size() > 1 && family_of(row.cells[1]) == Look::real;
}

// Whether most rows are the name of a field and a value, or a number and its unit. The first may be any
// table's header, and is one if it names fields across, or heads nothing but numbers.
bool lists_fields(SampleRows block) {
  std::set<std::string_view> keys;
  std::size_t named = 0;
  for (const SampleRow& row : block) {
    if (row.cells.empty() || row.reach > (holds_number(row) ? 3 : 2) || row.cells[0].look != Look::text ||
        !keys.insert(row.cells[0].text()).second)
      return false;
    named += &row != block.data() && row.reach > 1 && names_a_field(row.cells[0].text()) ? 1 : 0;
  }
  if (named == 0 || named * 2 < block.size() - 1) return false;
  if (block[0].cells.size() < 2 || holds_number(block[0])) return true;
  return !names_a_field(block[0].cells[1].text()) &&
         (block.size() == 2 || !std::ranges::all_of(block.subspan(1), holds_number));
}

// With several commas, a sentence has no cell that is only a value, but for the year of a date.
bool is_sentence(const SampleRow& row, const Dialect& dialect) {
  const auto is_value = [](const SampleCell& cell) {
    const bool may_be_year = cell.look == Look::integer && trim(cell.text()).size() == 4;
    return cell.look != Look::text && cell.look != Look::null && !may_be_year;
  };
  return is_prose(row, dialect) && (row.count < 3 || std::ranges::none_of(row.cells, is_value));
}

// Whether the first row is short names. Above sentences, a few words are rather a title.
bool has_heading(SampleRows run) {
  const auto words = [](std::string_view text) { return 1 + std::ranges::count(trim(text), ' '); };
  const auto is_long = [&](const SampleRow& row) { return row.count == 1 && words(row.text) > 3; };
  const bool over_sentences = std::ranges::count_if(run, is_long) * 2 > std::ssize(run);
  return std::ranges::all_of(run[0].cells, [&](const SampleCell& cell) {
    return words(cell.text()) <= (over_sentences ? 1 : 3) &&
           !holds_any(cell.text(), run[0].count == 1 ? ":=0123456789" : ":=");
  });
}

// Whether a short name heads twice as many even rows as the table has. Whatever they hold, they are then
// likelier to be the table, and what follows its summary.
bool is_outweighed(const Layout& layout) {
  for (SampleRows rows = layout.above; !rows.empty();) {
    const SampleRow& head = rows[0];
    if (starts_as_comment(head.text)) {
      rows = rows.subspan(1);
      continue;
    }
    const auto is_other = [&](const SampleRow& row) {
      return row.after_gap || row.count != head.count || is_labelled(row);
    };
    const SampleRows run(rows.begin(), std::ranges::find_if(rows.subspan(1), is_other));
    if (run.size() >= 2 * layout.table.size() && has_heading(run) && !lists_fields(run)) return true;
    rows = rows.subspan(run.size());
  }
  return false;
}

int support_for(const Layout& layout) {
  const SampleRows table = layout.table;
  const auto fits = [&](const SampleRow& row) {
    return row.count >= layout.width && row.reach <= layout.width;
  };
  const auto misfits = static_cast<std::size_t>(std::ranges::count_if(layout.body(), std::not_fn(fits)));
  const char delimiter = layout.dialect.delimiter;
  // Without a header, 1,5 and 2,75 are one column of decimals.
  const bool may_be_decimals = layout.header_rows == 0 && layout.width == 2 && delimiter == ',' &&
                               std::ranges::count(table[0].cells, Look::integer, &SampleCell::look) == 2;
  const bool even = misfits * 8 <= table.size() && table[0].spaced == 0 && !may_be_decimals;
  const bool wide =
      table[0].filled >= 3 && delimiter != ';' && delimiter != '|' && misfits * 2 <= table.size();
  return (layout.header_rows != 0 && layout.first.only_names() ? kHeaderOverTypes : 0) +
         (table[0].after_gap ? kBlankLine : 0) +
         std::min((even ? kEvenRows : 0) + (wide ? kManyColumns : 0), kEvenRows + 1);
}

int doubt_about_line(const SampleCell& cell, const SampleRow& row, const Layout& layout) {
  if (cell.look != Look::text) return layout.header_rows == 0 ? kPossibleValue : kPartialRow;
  if (layout.header_rows == 0) {
    // It may be the first row, cut short.
    const SampleCell& below = layout.table[0].cells[0];
    if (below.look == Look::text && (is_phrase(below) || !is_phrase(cell))) return kPartialRow;
  }
  // In a narrow table, one word and an empty cell may be the header.
  return is_identifier(cell) || (row.count == 2 && !is_phrase(cell)) ? kName : kTitle;
}

int doubt_about(const SampleRow& row, const Layout& layout) {
  const SampleRow& first = layout.table[0];
  const bool prose = is_prose(row, layout.dialect);
  // Names such as "% done" start as comments do.
  if (starts_as_comment(row.text) && (row.text[0] == '#' || row.count != layout.width)) {
    if (row.count != layout.width || row.filled == 1 || prose) return kComment;
    return holds_any(row.text.substr(1, 2), " #") ? kPartialRow : kFullRow;  // Unlike #name,score.
  }
  if (layout.width == 1) return kData;
  if (prose) return row.count == layout.width ? kPartialRow : kTitle;

  const std::uint32_t named = row.filled + (row.cells[0].size == 0 ? 1 : 0);  // An index has no name.
  const bool full = row.reach >= first.reach && named * 2 > first.reach;
  if (row.filled == 1 && !full)
    return doubt_about_line(row.cells[std::min<std::size_t>(row.reach, row.cells.size()) - 1], row, layout);
  if (is_labelled(row)) return full ? kPartialRow : kTitle;
  const Likeness likeness = layout.kinds.compare(row);
  if (layout.header_rows == 0 || (full && likeness.only_data())) return kData;
  if (layout.header_rows > 1 && &row + 1 == &first && !first.after_gap && row.count == first.count)
    return kData;
  if (!full) return kPartialRow;
  // Alone, it is the header, and what follows it are units.
  return layout.above.size() == 1 && row.reach == first.reach && likeness.only_names() ? kData : kFullRow;
}

}  // namespace

std::string_view comment_mark(std::string_view line) {
  for (const std::string_view start : {"// ", "-- ", "% "}) {
    if (line.starts_with(start)) return start.substr(0, start.size() - 1);
  }
  if (!line.starts_with('#') || (line.size() > 1 && is_digit(line[1]))) return {};
  const std::string_view word = {line.begin(), std::ranges::find_if(line, is_usual_delimiter)};
  const bool heads_numbers = word.size() == 1 && line.size() > 1;
  const bool is_error =
      (word.ends_with('!') || word.ends_with('?')) && word.size() > 2 && !holds_any(word, " ");  // As #REF!.
  return is_colour(word) || is_null_word(word) || heads_numbers || is_error ? "" : "#";
}

bool is_prose(const SampleRow& row, const Dialect& dialect) {
  return !dialect.spaced && !dialect.aligned && row.spaced != 0 && row.crowded == 0 &&
         std::ranges::any_of(row.cells, is_phrase);
}

bool holds_table(SampleRows rows, const Dialect& dialect) {
  RowGroup lines, pairs;
  const SampleRow* last = nullptr;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const SampleRow& row = rows[i];
    if (const SampleRows block = i == 0 || row.after_gap ? first_block(rows.subspan(i)) : SampleRows();
        lists_fields(block)) {
      i += block.size() - 1;
      continue;
    }
    if (row.cells.empty() || starts_as_comment(row.text) || is_sentence(row, dialect) || is_labelled(row))
      continue;
    if (row.reach == 1) lines.push_back(&row);
    if (row.reach == 2 && row.cells.size() >= 2) pairs.push_back(&row);
    if (last != nullptr && last->filled >= 2 && last->reach >= 3 &&
        (row.reach == last->reach || (!row.after_gap && row.count > 1 && row.count <= last->count &&
                                      row.reach < last->reach && last->filled >= 3))) {
      return true;
    }
    last = &row;
  }
  return is_list(lines) || !are_settings(pairs);
}

bool may_skip_above(const Layout& layout) {
  constexpr std::size_t kMostTitles = 3;
  const SampleRows table = layout.table;
  // Stated rows of a header must not reach into the data.
  if (layout.header_rows > 1 && layout.kinds.compare(table[layout.header_rows - 1]).only_data()) return false;
  if (is_outweighed(layout)) return false;
  int doubt = kComment;
  std::size_t titles = 0;
  for (const SampleRow& row : layout.above) {
    const int own = doubt_about(row, layout);
    doubt = std::max(doubt, own);
    titles += own == kComment ? 0 : 1;
  }
  if (titles == 0) return true;
  // Many lines of text above more text may all be one column.
  if (titles > kMostTitles && layout.first.alike == 0) doubt = std::max(doubt, kPossibleValue);
  const auto whole = static_cast<std::size_t>(std::ranges::count(table, 1U, &SampleRow::count));
  return whole * 2 < table.size() && support_for(layout) >= doubt;
}

}  // namespace optcol::csv
