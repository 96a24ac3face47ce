#include "csv/sniff/doubts.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <string>

namespace optcol::csv {
namespace {

template <class Test>
std::size_t count_in_column(SampleRows rows, std::size_t column, Test test) {
  return static_cast<std::size_t>(std::ranges::count_if(rows, [&](const SampleRow& row) {
    return column < row.cells.size() && row.cells[column].look != Look::null && test(row.cells[column]);
  }));
}

template <class Test>
bool holds_only(SampleRows rows, std::size_t column, Test test) {
  return count_in_column(rows, column, test) != 0 && count_in_column(rows, column, std::not_fn(test)) == 0;
}

// B7 and C2 have one form, and so have NYC and LAX. Words in lower case have none.
std::string form_of(std::string_view text) {
  std::string form(text);
  for (char& c : form) c = is_digit(c) ? '9' : c >= 'A' && c <= 'Z' ? 'A' : is_letter(c) ? 'a' : c;
  return form.find('9') != std::string::npos || form.find_first_not_of('A') == std::string::npos ? form : "";
}

// In a table of text: whether a name is a colour or also a value of its column, or all have the form of their
// values.
bool header_echoes_values(const Layout& layout) {
  const SampleRow& header = layout.table[0];
  const SampleRows body = layout.body();
  if (layout.row_names || std::ranges::count(body, header.text, &SampleRow::text) != 0) return false;
  std::size_t same_form = 0;
  for (std::size_t i = 0; i < header.cells.size(); ++i) {
    const std::string_view name = header.cells[i].text();
    if (is_colour(name) ||
        count_in_column(body, i, [&](const SampleCell& cell) { return cell.text() == name; }) != 0)
      return true;
    const std::string form = form_of(name);
    const auto has_form = [&](const SampleCell& cell) { return form_of(cell.text()) == form; };
    same_form += !form.empty() && holds_only(body, i, has_form) ? 1 : 0;
  }
  return body.size() >= 2 && same_form * 2 >= header.cells.size() && same_form != 0;
}

void report_header(const Layout& layout, std::uint64_t line, const CsvOptions& options, Notes& notes) {
  const Likeness& first = layout.first;
  if (layout.row_names && options.names.empty()) {
    notes.say(
        line,
        "the header is one cell short, so the first column holds the names of the rows, as R writes them; to "
        "name the columns otherwise, pass --names, and if a cell holds the delimiter, quote it");
  }
  if (layout.header_rows > 1 && layout.kinds.compare(layout.table[layout.header_rows - 1]).only_data()) {
    notes.say(line, fmt::format("the header's last row looks like data; blank lines do not count, so if it "
                                "is, pass --header-rows {}",
                                layout.header_rows - 1));
  }
  if (options.header) return;
  // Titles are not looked for above a first row that is said to be data.
  const std::string no_header =
      line == 1 || options.skip ? "--no-header" : fmt::format("--no-header --skip {}", line - 1);
  if (layout.header_rows == 0) {
    if (options.names.empty()) {
      notes.say(line,
                "the first row looks like data, so the columns are named column1 and on; if it is a header, "
                "pass --header");
    } else if (!first.only_data()) {
      notes.say(line, "kept the first row as data; if it is a header, pass --header");
    }
  } else if (!options.names.empty()) {
    notes.say(line,
              "took the first row as a header, which --names replaces; if it is none, pass " + no_header);
  } else if (first.by_chance || (first.alike != 0 && first.alike >= first.unlike) ||
             (first.unlike + first.labels == 0 && (first.blanks != 0 || header_echoes_values(layout)))) {
    notes.say(line,
              "took the first row as the header, though parts of it look like data; if it is none, pass " +
                  no_header);
  }
}

// The first run of marks that some programs put between cells.
std::string_view first_rare_delimiter(std::string_view line) {
  if (line.starts_with('{') || line.starts_with('[')) return {};
  for (const std::string_view wide : {"\u00A6", "\u00A7", "\u00FE", "\uFF0C", "\uFF1B"}) {
    if (line.find(wide) != std::string_view::npos && line.find(' ') == std::string_view::npos) return wide;
  }
  constexpr std::string_view kMarks = ":~^|;*@!\x1C\x1D\x1E\x1F";
  line.remove_prefix(std::min(line.find_first_of(kMarks), line.size()));
  return line.substr(0, line.find_first_not_of(kMarks));
}

// The rows that are split evenly into several filled cells: all, or all but a title and a footer. Else none.
SampleRows even_rows(SampleRows rows) {
  constexpr std::size_t kFooterRows = 2;
  if (rows.size() > 3 && rows[0].count != rows[1].count) rows = rows.subspan(1);
  for (std::size_t i = 0; i < kFooterRows && rows.size() > 3 && rows.back().count != rows[0].count; ++i)
    rows = rows.first(rows.size() - 1);
  const auto is_even = [&](const SampleRow& row) { return row.count == rows[0].count && row.filled >= 2; };
  return rows.size() >= 2 && std::ranges::all_of(rows, is_even) ? rows : SampleRows();
}

// Phrases of as many words split evenly too, as times and URLs do at their colons.
bool are_cells(SampleRows rows, bool are_all, std::string_view delimiter) {
  if (delimiter != CsvOptions::kWhitespace && delimiter != ":" && delimiter != "@") return true;
  const Likeness first = ColumnKinds(rows.subspan(1), rows[0].text).compare(rows[0]);
  if (first.only_names() || !are_all) return first.only_names();
  const std::string_view line = trim(rows[0].text);
  if (delimiter != CsvOptions::kWhitespace) return code_pattern(line).empty() || rows[0].count > 3;
  const auto is_padded = [](const SampleRow& row) {
    return trim(row.text).find("  ") != std::string_view::npos;
  };
  return (first.alike * 2 >= rows[0].cells.size() && look_of(line) != Look::time) ||
         rows[0].cells[0].quoted || (rows[0].count >= 3 && rows.size() >= 3 && look_of(line) == Look::text) ||
         std::ranges::any_of(rows, is_padded);
}

void report_other_delimiter(const Layout& layout, std::string_view text, bool whole, std::uint64_t line,
                            Notes& notes) {
  const auto is_time = [](const SampleCell& cell) { return cell.look == Look::time; };
  if (layout.body().empty() || (layout.width == 1 && holds_only(layout.body(), 0, is_time))) return;
  const std::string_view rare = first_rare_delimiter(layout.body()[0].text);
  // The delimiter in use may be a part of the real one, as | is of ||.
  const auto parts = static_cast<std::uint32_t>(std::ranges::count(rare, layout.dialect.delimiter));
  for (const std::string_view other : {rare, std::string_view(CsvOptions::kWhitespace)}) {
    if (other.empty() || (layout.width > 1 && (other != rare || rare.size() == 1))) continue;
    Dialect dialect = with_delimiter(layout.dialect, other);
    dialect.spaced = false;
    const HeadRows sample(text, whole, dialect);
    const SampleRows rows = even_rows(sample.rows());
    if (rows.empty()) continue;
    const Layout split(sample.rows(), 0, dialect, {});
    const bool has_row_names = split.row_names && split.first.only_names();
    const bool has_title = rows.data() != sample.rows().data() && !has_row_names;
    if (!has_row_names && !are_cells(rows, rows.size() == sample.rows().size(), other)) continue;
    const bool is_finer = parts == 0 ? !has_title && rows[0].count > layout.width
                                     : layout.width == (rows[0].count - 1) * parts + 1;
    if (layout.width > 1 && !is_finer) continue;
    return notes.say(
        line,
        fmt::format(
            "read {}, though the lines split evenly into {} at {}; to split them so, pass --delimiter {}{}",
            counted(layout.width, "column"), rows[0].count, dialect.aligned ? "spaces" : excerpt(other),
            shell_word(other), has_title ? fmt::format(" --skip {}", line) : ""));
  }
}

bool is_in_single_quotes(const SampleCell& cell) {
  const std::string_view text = trim(cell.text());
  return !cell.quoted && text.size() >= 2 && text.starts_with('\'') && text.ends_with('\'');
}

}  // namespace

void report_doubts(const Layout& layout, std::string_view text, bool whole, std::uint64_t line,
                   const CsvOptions& options, Notes& notes) {
  if (layout.table.empty()) return;
  report_header(layout, line, options, notes);
  if (!options.delimiter) report_other_delimiter(layout, text, whole, line, notes);
  if (layout.width == 1 && !layout.dialect.long_delimiter.empty())
    notes.say(
        line,
        fmt::format("read one column, since the line has no {}; if there are more, pass another --delimiter",
                    excerpt(layout.dialect.long_delimiter)));
  for (std::size_t i = 0; i < layout.table[0].cells.size() && !options.quote; ++i) {
    if (holds_only(layout.body(), i, is_in_single_quotes))
      return notes.say(
          line, "kept the single quotes around values; if they are no part of them, pass --quote \"'\"");
  }
}

}  // namespace optcol::csv
