#include "csv/sniff/preamble.h"

#include <algorithm>
#include <functional>
#include <map>
#include <set>
#include <string>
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

// Only the first ones.
std::vector<std::string_view> words_of(std::string_view text) {
  constexpr std::size_t kMost = 12;
  std::vector<std::string_view> words;
  while (words.size() < kMost && !(text = trim(text)).empty()) {
    words.push_back(text.substr(0, text.find(' ')));
    text.remove_prefix(words.back().size());
  }
  return words;
}

// As Ann Lee and New York are.
bool is_proper_name(const SampleCell& cell) {
  const std::vector<std::string_view> words = words_of(cell.text());
  const auto has_capital = [](std::string_view word) { return word[0] >= 'A' && word[0] <= 'Z'; };
  return words.size() <= 4 && std::ranges::all_of(words, has_capital) && !holds_any(cell.text(), ":=");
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
  const std::vector<std::string_view> words = words_of(text);
  const auto is_value = [](std::string_view word) { return look_of(word) != Look::text; };
  if (holds_any(text, "=") && is_letter(text[0]) && !holds_any(text, "/")) return true;
  if (std::ranges::count_if(words, is_value) * 2 > std::ssize(words) && !holds_any(text, "=")) return false;
  return is_phrase(cell) || is_placeholder(cell) ||
         (cell.look == Look::text && holds_any(text, ":=[@%") && code_pattern(text).empty());
}

bool is_labelled(const SampleRow& row) {
  const std::string_view key = row.cells.empty() ? "" : trim(row.cells[0].text());
  return key.ends_with(':') || key.ends_with('=');
}

// As #love and #A17 are. A comment has more words, or more marks.
bool is_tag(std::string_view text) {
  return text.size() > 1 && text[0] == '#' && !holds_any(text.substr(1), " #!:=-");
}

bool is_list(const RowGroup& lines) {
  constexpr std::ptrdiff_t kLeastValues = 4;
  constexpr std::ptrdiff_t kLeastQuoted = 32;  // Programs quote cells, but a title or two as well.
  constexpr std::ptrdiff_t kLeastNames = 8;    // Titles have capitals too.
  const auto count = [&](auto test) {
    return std::ranges::count_if(lines, test, [](const SampleRow* row) { return row->cells[0]; });
  };
  const auto are_most = [&](std::ptrdiff_t some, std::ptrdiff_t least) {
    return some >= least && some * 2 > std::ssize(lines);
  };
  return (lines.size() >= 2 && is_identifier(lines[0]->cells[0])) ||
         count(std::mem_fn(&SampleCell::quoted)) >= kLeastQuoted ||
         are_most(count(std::not_fn(is_remark)), kLeastValues) ||
         are_most(count(is_proper_name), kLeastNames);
}

// Settings have distinct names, and values of all kinds. A table's column has one kind, or numbers and words.
bool are_settings(const RowGroup& pairs) {
  constexpr std::size_t kFewPairs = 2;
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
  const auto named = std::count_if(pairs.begin() + 1, pairs.end(),
                                   [](const SampleRow* row) { return names_a_field(row->cells[0].text()); });
  if (pairs.size() > kFewPairs && families.size() < 3 && named * 8 < std::ssize(pairs)) return false;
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

// Whether the first row is short names, or a question. Above sentences, a few words are rather a title.
bool has_heading(SampleRows run) {
  const auto is_long = [&](const SampleRow& row) { return row.count == 1 && words_of(row.text).size() > 3; };
  const bool over_sentences = std::ranges::count_if(run, is_long) * 2 > std::ssize(run);
  return std::ranges::all_of(run[0].cells, [&](const SampleCell& cell) {
    return trim(cell.text()).ends_with('?') ||
           (words_of(cell.text()).size() <= (over_sentences ? 1 : 3) &&
            !holds_any(cell.text(), run[0].count == 1 ? ":=0123456789" : ":="));
  });
}

// Whether even rows are data, though they read as comments, labels or sentences. They are if short names head
// them, or if their labels have several values or repeat. Pairs that name fields are settings all the same.
bool starts_even_table(SampleRows rows) {
  constexpr std::size_t kRows = 3;
  if (rows.size() < kRows || rows[0].reach < 2) return false;
  const SampleRow& head = rows[0];
  const SampleRows body = rows.subspan(1, kRows - 1);
  const auto key = [](const SampleRow& row) { return row.cells.empty() ? "" : row.cells[0].text(); };
  const auto is_uneven = [&](const SampleRow& row) {
    return row.after_gap ||
           (row.reach != head.reach && (row.count != head.count || row.filled < 3 || head.filled < 3));
  };
  const auto is_marked = [&](const SampleRow& row) {
    return (is_labelled(row) || is_tag(key(row))) && !names_a_field(key(row));
  };
  if (std::ranges::any_of(body, is_uneven)) return false;
  if (head.filled == head.count && !starts_as_comment(head.text) && has_heading(rows.first(kRows)))
    return head.count > 2 || std::ranges::all_of(body, is_marked);
  return std::ranges::all_of(rows.first(kRows), is_marked) &&
         (head.filled > 2 || std::ranges::count(body, key(head), key) != 0 || key(body[0]) == key(body[1]));
}

// Whether the table counts the rows above it, or names statistics in its first row or column.
bool may_sum_up(SampleRows table, SampleRows above) {
  const std::string counts[] = {std::to_string(above.size()), std::to_string(above.size() - 1)};
  std::size_t statistics = 0;
  for (const SampleRow& row : table) {
    for (const SampleCell& cell : row.cells) {
      if (above.size() >= 16 && std::ranges::count(counts, trim(cell.text())) != 0) return true;
      const bool is_label = &row == table.data() || &cell == row.cells.data();
      statistics += is_label && names_a_statistic(cell.text()) ? 1 : 0;
    }
  }
  return statistics >= 2;
}

// Whether there are twice as many even rows as the table has, below a heading or above their summary.
// Whatever they hold, they are then likelier to be the table.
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
    if (run.size() >= 2 * layout.table.size() && !lists_fields(run) &&
        (has_heading(run) || may_sum_up(layout.table, run)))
      return true;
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
    if (below.look == Look::text && row.count == layout.width && !layout.table[0].after_gap) return kData;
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
    if (layout.width == 1 && row.count == 1 && is_tag(row.text))
      return layout.first.only_names() ? kComment : kData;
    if (layout.header_rows == 0 && row.count == first.count && is_tag(row.cells[0].text()) &&
        layout.kinds.compare(row).alike != 0)
      return kData;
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
    if (starts_even_table(rows.subspan(i))) return true;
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
