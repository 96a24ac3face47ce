#include "csv/sniff/shape.h"

#include <fmt/format.h>

#include <algorithm>

#include "csv/sniff/head_rows.h"
#include "csv/sniff/header.h"
#include "csv/sniff/quote_watch.h"

namespace optcol::csv {
namespace {

constexpr std::string_view kDelimiters = "\t;,|";  // The rarer in text, the earlier, but for the pipe.

// The head of the input read with one delimiter.
struct Candidate {
  Candidate(const Window& window, const Dialect& chosen, const CsvOptions& options)
      : dialect(chosen), sample(window.text(), window.ended(), chosen) {
    if (!options.skip && options.header.value_or(true)) titles = count_title_rows(sample.rows(), dialect);
  }
  SampleRows table() const { return sample.rows().subspan(titles); }

  Dialect dialect;
  HeadRows sample;
  std::size_t titles = 0;
};

bool is_spaced(const Candidate& candidate, bool all_text) {
  std::size_t spaced = 0;
  std::size_t crowded = 0;
  bool quotes = false;
  for (const SampleRow& row : candidate.table()) {
    spaced += row.spaced;
    crowded += row.crowded;
    for (std::size_t i = 1; i < row.cells.size(); ++i) quotes = quotes || row.cells[i].quoted;
  }
  const bool header_agrees =
      spaced != 0 && candidate.table()[0].spaced != 0 && candidate.table()[0].crowded == 0;
  return header_agrees && crowded * 10 <= spaced && (quotes || !all_text);
}

bool may_not_quote(char delimiter, const CsvOptions& options) {
  return !options.quote && (delimiter == '\t' || delimiter == '|');
}

Candidate try_delimiter(const Window& window, char delimiter, const CsvOptions& options) {
  Dialect dialect{delimiter, options.quote.value_or('"'), options.escape};
  if (dialect.quote == CsvOptions::kNoQuote || dialect.quote == delimiter) dialect.quote.reset();
  if (dialect.escape == dialect.quote) dialect.escape.reset();
  const std::string_view text = window.text();
  if (may_not_quote(delimiter, options) && text.find(delimiter) != std::string_view::npos &&
      text.find('"') != std::string_view::npos && are_text(judge_quotes(text, window.ended(), dialect))) {
    dialect.quote.reset();
  }
  if (delimiter != '\t' && delimiter != ' ' &&
      text.find(std::string{delimiter, ' '}) != std::string_view::npos) {
    Dialect spaced = dialect;
    spaced.spaced = true;
    Candidate candidate(window, spaced, options);
    if (is_spaced(candidate, options.all_text)) return candidate;
  }
  return {window, dialect, options};
}

// Rewards rows of one width, and cells that show no sign of another delimiter. 0 if there is one column.
std::size_t score(const Candidate& candidate) {
  const SampleRows rows = candidate.table();
  if (rows.empty() || rows[0].count < 2) return 0;
  const std::uint32_t width = rows[0].count;
  std::size_t split = 0, fit = 0, cells = 1, clean = 1;
  for (const SampleRow& row : rows) {
    split += row.count > 1 ? 1 : 0;
    fit += row.count == 1 || row.reach > width ? 0 : row.count < width ? 2 : 3;
  }
  for (const SampleRow& row : candidate.sample.rows()) {
    // Text seldom has tabs, and a name hardly ever.
    const std::size_t tab_weight = &row == rows.data() ? 3 + 2 * rows.size() : 3;
    for (const SampleCell& cell : row.cells) {
      const bool suspect = !cell.quoted && cell.look == Look::text &&
                           cell.text().find_first_of("\t;,|\"") != std::string_view::npos;
      cells += suspect && cell.text().find('\t') != std::string_view::npos ? tab_weight : 1;
      clean += suspect ? 0 : 1;
    }
  }
  // A lone semicolon or pipe in the first row is likelier to be text than all those rows to be short.
  const bool weak = width == 2 && (candidate.dialect.delimiter == ';' || candidate.dialect.delimiter == '|');
  if (weak && split * 2 <= rows.size()) return 0;
  // Prose has a space after its commas too.
  return (candidate.dialect.spaced ? 1 : 100) + 1000 * fit / rows.size() + 1500 * clean / cells +
         (candidate.titles == 0 ? 500 : 0);
}

Candidate choose_delimiter(const Window& window, const CsvOptions& options) {
  std::optional<Candidate> best;
  std::size_t best_score = 0;
  for (const char delimiter : kDelimiters) {
    if (delimiter == options.quote || delimiter == options.escape) continue;
    if (delimiter != ',' && window.text().find(delimiter) == std::string_view::npos) continue;
    Candidate candidate = try_delimiter(window, delimiter, options);
    const std::size_t points = score(candidate);
    if (points > best_score || (best_score == 0 && delimiter == ',')) {
      best = std::move(candidate);
      best_score = points;
    }
  }
  return best ? std::move(*best) : try_delimiter(window, '\t', options);
}

// Excel's way to declare the delimiter, perhaps padded to the table's width by a later save.
std::optional<char> take_separator_line(Window& window) {
  window.grow_to(kBlockBytes / 2);
  std::string_view line = window.text().substr(0, window.text().find_first_of("\r\n"));
  if (line.size() == 7 && line.starts_with('"') && line.ends_with('"')) {
    line = line.substr(1, 5);
  }
  if (line.size() < 5 || !equals_folded(line.substr(0, 4), "sep=") || is_letter(line[4]) ||
      (line[4] & 128) != 0 || line[4] == '\0' ||
      line.find_first_not_of(line[4], 4) != std::string_view::npos) {
    return std::nullopt;
  }
  const char delimiter = line[4];
  window.skip_lines(1);
  return delimiter;
}

Quoting find_quoting(SampleRows rows, bool header) {
  bool quotes_words = false;
  bool leaves_bare = false;
  const std::uint32_t usual = usual_count(rows);
  for (const SampleRow& row : rows) {
    if (row.count < usual && &row == &rows.back()) break;  // A footer need not follow the table's rules.
    const bool names = header && &row == rows.data();
    for (const SampleCell& cell : row.cells) {
      const std::string_view text = cell.text();
      if (cell.look == Look::null) continue;
      leaves_bare = leaves_bare || (!cell.quoted && !names);
      quotes_words =
          quotes_words ||
          (cell.quoted && cell.look == Look::text && (is_letter(text[0]) || (text[0] & 128) != 0) &&
           text.find_first_of("\t;,|\"\r\n") == std::string_view::npos && !could_be_data(text));
    }
  }
  if (quotes_words) return leaves_bare ? Quoting::non_numeric : Quoting::all;
  return header || leaves_bare ? Quoting::minimal : Quoting::all;
}

void read_head(Window& window) {
  constexpr std::size_t kLeast = 1 << 20;
  constexpr std::size_t kMost = 16 << 20;
  constexpr std::uint64_t kLines = 8;
  for (std::size_t size = kLeast; size <= kMost; size *= 2) {
    window.grow_to(size);
    if (window.ended() || window.line_at(window.text().size()) - window.line_at(0) >= kLines) break;
  }
}

}  // namespace

TableShape find_shape(Window& window, const CsvOptions& options, Notes& notes) {
  std::optional<char> delimiter = take_separator_line(window);
  const std::uint64_t skip = options.skip.value_or(0);
  window.skip_lines(skip - (delimiter && skip != 0 ? 1 : 0));
  if (!delimiter && skip != 0) delimiter = take_separator_line(window);
  if (options.delimiter) delimiter = options.delimiter;
  read_head(window);

  const Candidate chosen =
      delimiter ? try_delimiter(window, *delimiter, options) : choose_delimiter(window, options);
  const SampleRows table = chosen.table();
  TableShape shape{chosen.dialect};
  if (may_not_quote(shape.dialect.delimiter, options) && !shape.dialect.spaced) {
    shape.dialect.quote.reset();
    shape.watch_quotes = true;
  }
  shape.header = options.header ? *options.header : has_header(table);
  shape.quoting = find_quoting(table, shape.header);
  if (!shape.header) shape.least_width = std::max(usual_count(table), 1U);

  // Without a header or a title, empty rows at the top belong to the table.
  const std::string_view text = window.text();
  const std::size_t first_mark = text.find_first_not_of("\r\n");
  std::size_t start = table.empty() ? 0 : table[0].start;
  if (!shape.header && chosen.titles == 0) start = 0;
  // A stated header may have no names in it.
  if (options.header.value_or(false) && !table.empty() && chosen.titles == 0 &&
      text[first_mark] == shape.dialect.delimiter) {
    start = first_mark;
  }
  if (table.empty() && shape.header) start = std::min(first_mark, text.size());
  const std::uint64_t line = window.line_at(start);
  shape.lines_above = line - 1;

  if (chosen.titles != 0) {
    const std::string_view title = text.substr(chosen.sample.rows()[0].start);
    notes.say(window.line_at(0),
              fmt::format("skipped {} above the table, starting with {}; if that is wrong, pass --skip",
                          counted(line - window.line_at(0), "line"),
                          excerpt(title.substr(0, title.find_first_of("\r\n")))));
  } else if (start != 0 && !table.empty()) {
    notes.say(window.line_at(0),
              fmt::format("skipped {} above the table", counted(line - window.line_at(0), "empty line")));
  }
  if (!shape.header && !options.header) {
    notes.say(line,
              "the first row looks like data, so the columns are named column1 and on; if it is a header, "
              "pass --header");
  }
  if (shape.header && !options.header && partly_looks_like_data(table)) {
    notes.say(line,
              "took the first row as the header, though parts of it look like data; if it is none, pass "
              "--no-header");
  }
  if (shape.dialect.spaced) notes.say(line, "dropped the spaces after delimiters");
  return shape;
}

}  // namespace optcol::csv
