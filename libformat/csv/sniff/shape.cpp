#include "csv/sniff/shape.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "base/fail.h"
#include "csv/sniff/doubts.h"
#include "csv/sniff/layout.h"
#include "csv/sniff/preamble.h"
#include "csv/sniff/quote_watch.h"
#include "input/json_text.h"
#include "types/types.h"

namespace optcol::csv {
namespace {

constexpr std::size_t kLeastHead = 1 << 20;
constexpr std::size_t kMostHead = 16 << 20;

// Whether several lines in a row, or the last ones, hold the delimiter as prose does not. This is far quicker
// than a sample, and spares a long column of text one.
bool may_hold_rows(std::string_view text, bool whole, char delimiter) {
  constexpr std::size_t kRun = 8;
  constexpr std::size_t kLastBytes = 64 << 10;
  const char line_end = text.find('\n') != std::string_view::npos ? '\n' : '\r';
  std::size_t run = 0;
  for (std::size_t at = 0, next_line = 0; (at = text.find(delimiter, at)) != std::string_view::npos; ++at) {
    if (delimiter != ' ' && text.substr(at + 1).starts_with(' ')) continue;
    run = text.find(line_end, next_line) < at ? 1 : run + 1;
    if (run == kRun || (whole && run >= 2 && text.size() - at < kLastBytes)) return true;
    at = std::min(text.find(line_end, at), text.size() - 1);
    next_line = at + 1;
  }
  return false;
}

// Takes rows until the table is among them, however long the preamble is.
HeadRows sample_past_preamble(const Window& window, const Dialect& dialect) {
  for (std::size_t most = kSampleRows;; most *= 8) {
    HeadRows sample(window.text(), window.ended(), dialect, most);
    const SampleRows rows = sample.rows();
    if (rows.size() < most || holds_table(rows.first(most / 2), dialect)) return sample;
    const std::size_t unsure = rows[most / 2].text.data() - window.text().data();
    if (!may_hold_rows(window.text().substr(unsure), window.ended(), dialect.delimiter)) return sample;
  }
}

// The head of the input read with one dialect.
struct Candidate {
  Candidate(const Window& window, const Dialect& dialect, const CsvOptions& options)
      : sample(sample_past_preamble(window, dialect)), layout(best_layout(sample.rows(), dialect, options)) {}

  // Between dialects, it counts against one that it has to skip lines.
  std::int64_t score() const {
    constexpr std::int64_t kSkipping = 500'000;
    const auto is_comment = [](const SampleRow& row) { return starts_as_comment(row.text); };
    return layout.score() - (std::ranges::all_of(layout.above, is_comment) ? 0 : kSkipping);
  }

  HeadRows sample;
  Layout layout;
};

bool is_spaced(SampleRows table, bool all_text) {
  std::size_t spaced = 0;
  std::size_t crowded = 0;
  bool quotes = false;
  for (const SampleRow& row : table) {
    spaced += row.spaced;
    crowded += row.crowded;
    for (std::size_t i = 1; i < row.cells.size(); ++i) quotes = quotes || row.cells[i].quoted;
  }
  const bool header_agrees = spaced != 0 && table[0].spaced != 0 && table[0].crowded == 0;
  return header_agrees && crowded * 10 <= spaced && (quotes || !all_text);
}

bool may_not_quote(const Dialect& dialect, const CsvOptions& options) {
  return !options.quote && !dialect.has_wide_delimiter() &&
         (dialect.delimiter == '\t' || dialect.delimiter == '|' || dialect.delimiter == '\x01');
}

Candidate try_delimiter(const Window& window, char delimiter, const CsvOptions& options) {
  Dialect dialect{delimiter, options.quote.value_or('"'), options.escape};
  if (!options.delimiter_text.empty()) dialect = with_delimiter(dialect, options.delimiter_text);
  dialect.comment = options.comment;
  if (dialect.quote == CsvOptions::kNoQuote || dialect.quote == delimiter ||
      (dialect.quote && dialect.long_delimiter.find(*dialect.quote) != std::string_view::npos)) {
    dialect.quote.reset();
  }
  if (dialect.escape == dialect.quote) dialect.escape.reset();
  const std::string_view text = window.text();
  if (may_not_quote(dialect, options) && text.find(delimiter) != std::string_view::npos &&
      text.find('"') != std::string_view::npos && are_text(judge_quotes(text, window.ended(), dialect))) {
    dialect.quote.reset();
  }
  Candidate plain(window, dialect, options);
  const auto may_be_spaced = [](const SampleRow& row) { return row.spaced != 0; };
  if (delimiter == '\t' || delimiter == ' ' || dialect.has_wide_delimiter() ||
      std::ranges::none_of(plain.sample.rows(), may_be_spaced)) {
    return plain;
  }
  // The sentences of a preamble have spaces after their commas, whatever the table has.
  const Layout& layout = plain.layout;
  if (!layout.above.empty() && is_prose(layout.above[0], dialect) && layout.first.only_names() &&
      layout.table[0].spaced == 0)
    return plain;
  dialect.spaced = true;
  Candidate spaced(window, dialect, options);
  return std::move(is_spaced(spaced.layout.table, options.all_text) ? spaced : plain);
}

// If no delimiter splits the table, it is read with commas.
Candidate choose_delimiter(const Window& window, const CsvOptions& options) {
  const char fallback = options.quote == ',' || options.escape == ',' ? '\t' : ',';
  std::optional<Candidate> best;
  std::int64_t best_score = -1;
  for (const char delimiter : kUsualDelimiters) {
    if (delimiter != fallback && (delimiter == options.quote || delimiter == options.escape ||
                                  window.text().find(delimiter) == std::string_view::npos)) {
      continue;
    }
    Candidate candidate = try_delimiter(window, delimiter, options);
    const std::int64_t score = candidate.layout.splits() ? candidate.score() : delimiter == fallback ? 0 : -1;
    if (score > best_score) {
      best = std::move(candidate);
      best_score = score;
    }
  }
  return std::move(*best);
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
  constexpr std::uint64_t kLines = 8;
  for (std::size_t size = kLeastHead; size <= kMostHead; size *= 2) {
    window.grow_to(size);
    if (window.ended() || window.line_at(window.text().size()) - window.line_at(0) >= kLines) break;
  }
}

std::string_view first_line_of(std::string_view text) { return text.substr(0, text.find_first_of("\r\n")); }

// Drops the comments at the top, however many they are and whatever quotes they hold. The last of a guessed
// kind stays, since it may be the header.
void drop_comments(Window& window, const CsvOptions& options, bool guess) {
  for (bool more = true; more;) {
    read_head(window);
    const std::string_view text = window.text();
    std::size_t at = 0, keep = 0;
    for (; (at = text.find_first_not_of("\r\n", at)) != std::string_view::npos;
         at = text.find_first_of("\r\n", at)) {
      const std::string_view line = first_line_of(text.substr(at));
      const bool stated = !options.comment.empty() && line.starts_with(options.comment);
      if (!stated && !(guess && (line == "#" || line.starts_with("# ") || line.starts_with("##") ||
                                 line.starts_with("#!"))))
        break;
      keep = at;
    }
    // If there is nothing else, they are the rows.
    if (at == std::string_view::npos && window.ended() && options.comment.empty() && text.size() < kLeastHead)
      return;
    more = at == std::string_view::npos && keep != 0;
    window.consume(keep);
  }
  read_head(window);
}

// Below one plain name, JSON records are the cells of a column, whatever commas they hold.
bool is_column_of_json(std::string_view text, const Notes& notes, std::uint64_t line) {
  const std::string_view name = first_line_of(text);
  if (looks_like_json(text) || name.find('"') != std::string_view::npos || !has_json_below(text))
    return false;
  const std::string_view below = text.substr(skip_json_space(text, name.size()));
  if (!read_json(first_line_of(below)).sound())
    notes.refuse(line, "JSON follows this line, which is no part of it; remove it");
  return true;
}

// Where the table's first row is in the text.
std::size_t start_of(const Layout& layout, std::string_view text, const CsvOptions& options) {
  const std::size_t first_mark = std::min(text.find_first_not_of("\r\n"), text.size());
  if (layout.table.empty()) return options.header == false ? 0 : first_mark;
  if (layout.above.empty()) {
    // Without a header or a title, empty rows at the top belong to the table.
    if (layout.header_rows == 0) return 0;
    // A stated header may have no names in it.
    if (options.header && text[first_mark] == layout.dialect.delimiter &&
        !layout.dialect.has_wide_delimiter())
      return first_mark;
  }
  return layout.table[0].text.data() - text.data();
}

TableShape shape_of(const Layout& layout, const CsvOptions& options) {
  TableShape shape{layout.dialect};
  if (may_not_quote(shape.dialect, options) && !shape.dialect.spaced) {
    shape.dialect.quote.reset();
    shape.watch_quotes = true;
  }
  const bool header = layout.table.empty() ? options.header.value_or(true) : layout.header_rows != 0;
  shape.header_rows = header ? std::max<std::uint64_t>(options.header_rows, 1) : 0;
  shape.row_names = layout.row_names;
  shape.quoting = find_quoting(layout.table, header);
  for (const SampleRow& row : layout.body()) {
    for (const SampleCell& cell : row.cells) {
      if (family_of(cell) != Look::real) continue;
      shape.shows_points |= cell.text().find('.') != std::string_view::npos;
      shape.shows_commas |= cell.text().find(',') != std::string_view::npos;
    }
  }
  if (!header) shape.least_width = layout.width;
  const auto is_text = [](const auto& stated) { return is_bytes(stated.second.id); };
  const bool all_text = options.all_text || std::ranges::count_if(options.types, is_text) >= layout.width;
  if (header && !all_text && layout.first.alike == 0) {
    shape.repeats = layout.first.only_names() ? Repeats::header
                    : layout.width > 1        ? Repeats::doubtful
                                              : Repeats::unremarkable;
  }
  return shape;
}

}  // namespace

TableShape find_shape(Window& window, const CsvOptions& options, Notes& notes) {
  std::optional<char> delimiter = take_separator_line(window);
  const bool unguided = !options.delimiter && !options.quote && !options.header && !options.skip;
  if (unguided && starts_as_html(window.text())) {
    fail(Error::Kind::input,
         "{}: this is not CSV or JSON but HTML; if it came from a download, fetch the file itself",
         notes.file());
  }
  if (unguided && looks_like_json(window.text()))
    notes.say(1, "read the input as CSV, although it looks like JSON");
  const std::uint64_t skip = options.skip.value_or(0);
  window.skip_lines(skip - (delimiter && skip != 0 ? 1 : 0));
  if (!delimiter && skip != 0) delimiter = take_separator_line(window);
  if (options.delimiter) delimiter = options.delimiter;

  read_head(window);
  const std::uint64_t first_line = window.line_at(0);
  const std::string_view top =
      window.text().substr(std::min(window.text().find_first_not_of("\r\n"), window.text().size()));
  const std::string title = excerpt(first_line_of(top));
  const bool has_own_comment = !options.comment.empty() && top.starts_with(options.comment);
  drop_comments(window, options, !options.skip && options.header != false);
  const bool dropped_comments =
      !has_own_comment && starts_as_comment(title.substr(1)) && window.line_at(0) != first_line;
  if (!delimiter && is_column_of_json(window.text(), notes, window.line_at(0))) {
    delimiter = '\t';
    if (unguided) {
      notes.say(window.line_at(0),
                "took this line for the header of a column of JSON; if it is, pass --header, and if the "
                "records are the rows, remove it");
    }
  }

  const auto choose = [&] {
    return delimiter ? try_delimiter(window, *delimiter, options) : choose_delimiter(window, options);
  };
  Candidate chosen = choose();
  if (!window.ended() && chosen.layout.width == 1 &&
      !holds_table(chosen.sample.rows(), chosen.layout.dialect)) {
    window.grow_to(kMostHead);  // So far, all may be preamble.
    chosen = choose();
  }
  const Layout& layout = chosen.layout;
  const std::size_t start = start_of(layout, window.text(), options);
  const std::uint64_t line = window.line_at(start);
  TableShape shape = shape_of(layout, options);
  shape.lines_above = line - 1;

  if (dropped_comments || !layout.above.empty()) {
    notes.say(
        first_line,
        fmt::format(
            "skipped {} above the table, starting with {}; if that is wrong, pass --skip 0 or another number",
            counted(line - first_line, "line"), title));
  } else if (line != first_line && !layout.table.empty() && !has_own_comment) {
    notes.say(first_line,
              fmt::format("skipped {} above the table", counted(line - first_line, "empty line")));
  }
  report_doubts(layout, window.text().substr(start), window.ended(), line, options, notes);
  if (shape.dialect.spaced) notes.say(line, "dropped the spaces after delimiters");
  return shape;
}

}  // namespace optcol::csv
