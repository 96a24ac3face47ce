#include "csv/sniff/quote_watch.h"

#include <algorithm>
#include <map>

#include "csv/split/splitter.h"

namespace optcol::csv {
namespace {

// The most common number of cells in a row, and whether nearly all rows have it.
std::pair<std::uint32_t, bool> usual_width(const Splitter& splitter) {
  std::map<std::uint32_t, std::size_t> tally{{0, 0}};
  std::uint32_t usual = 0;
  std::size_t rows = 0;
  for (std::size_t i = 0; i < splitter.rows(); ++i) {
    const Row row = splitter.row(i);
    if (splitter.raw(row).empty() || splitter.is_comment(row)) continue;
    ++rows;
    if (++tally[row.count] > tally[usual]) usual = row.count;
  }
  return {usual, tally[usual] * 10 >= rows * 9};
}

// Whether the row has several lines, each as wide as the table if its quotes are text.
bool swallows_rows(const Splitter& splitter, Row row, std::uint32_t width) {
  std::string_view rest = splitter.raw(row);
  std::size_t lines = 0;
  while (!rest.empty()) {
    const std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    if (line.empty()) continue;
    if (std::count(line.begin(), line.end(), splitter.dialect().delimiter) + 1 != width) return false;
    ++lines;
  }
  return lines > 1 && width > 1;
}

}  // namespace

Quotes judge_quotes(std::string_view text, bool whole, Dialect dialect, bool seen_inner) {
  dialect.quote.reset();
  Splitter plain(dialect);
  plain.scan(text);
  if (whole) plain.finish();
  const auto [width, regular] = usual_width(plain);

  dialect.quote = '"';
  Splitter quoting(dialect);
  quoting.scan(text);
  const bool open = whole ? !quoting.finish() : quoting.in_quotes();
  const bool runs_on =
      open && (whole || (regular && text.size() - quoting.start(quoting.cells()) > text.size() / 4));

  std::size_t proper = 0;                  // Quoted cells that a quoting program could have written.
  std::size_t needed = 0;                  // Those of them that it had to quote.
  std::size_t broken = runs_on ? 1 : 0;    // Those that it could not have written.
  std::size_t inner = seen_inner ? 1 : 0;  // Bare cells with quotes, which most such programs would quote.
  std::size_t escaped = 0;                 // Those that it could have written with backslashes.
  std::size_t swallowing = 0;              // Those that it could have written, but only by a coincidence.
  const char specials[] = {dialect.delimiter, '\n', '\r', '\0'};
  for (std::size_t i = 0; i < quoting.rows(); ++i) {
    const Row row = quoting.row(i);
    if (quoting.is_comment(row)) continue;
    const bool swallows = regular && row.count == width && swallows_rows(quoting, row, width);
    for (std::uint32_t cell = row.first; cell < row.first + row.count; ++cell) {
      const std::string_view raw = quoting.raw(cell);
      if (!raw.starts_with('"')) {
        inner += raw.find('"') != std::string_view::npos ? 1 : 0;
        continue;
      }
      const bool spans = raw.find_first_of(specials) != std::string_view::npos;
      const Splitter::Stray stray = std::binary_search(quoting.strays().begin(), quoting.strays().end(), cell)
                                        ? quoting.judge_stray(cell)
                                        : Splitter::Stray::spaces;
      if (stray == Splitter::Stray::escaped) {
        ++escaped;
      } else if (stray != Splitter::Stray::spaces ||
                 (spans && regular && row.count != width && row.count != quoting.row(0).count)) {
        ++broken;
      } else if (spans && swallows) {
        ++swallowing;
      } else {
        ++proper;
        needed += spans || quoting.needs_rewrite(cell) ? 1 : 0;
      }
    }
  }
  const auto outweigh = [&](std::size_t faults) {
    return needed != 0 ? faults > needed : faults + inner != 0 && proper < 4 * (faults + inner);
  };
  if (proper == 0) broken += escaped;
  if (outweigh(broken)) return Quotes::text;
  if (swallowing == 0) return Quotes::enclose;
  return outweigh(broken + swallowing) ? Quotes::likely_text : Quotes::likely_enclose;
}

std::optional<Dialect> QuoteWatch::check(Window& window, std::size_t from, Dialect dialect, Notes& notes) {
  constexpr std::size_t kLookAhead = 1 << 20;
  const std::string_view text = window.text();
  for (std::size_t at = from; watching_ && (at = text.find('"', at)) != std::string_view::npos; ++at) {
    if (at != 0 && text[at - 1] != dialect.delimiter && text[at - 1] != '\n' && text[at - 1] != '\r') {
      seen_inner_ = true;
      continue;
    }
    watching_ = false;
    window.grow_to(at + kLookAhead);
    const Quotes quotes = judge_quotes(window.text(), window.ended(), dialect, seen_inner_);
    if (quotes == Quotes::likely_text) {
      notes.say(
          window.line_at(at),
          "took quotes as plain text, since they would enclose whole rows; if they do, pass --quote '\"'");
    } else if (quotes == Quotes::likely_enclose) {
      notes.say(
          window.line_at(at),
          "from here on, some quotes enclose lines that look like rows; if they are rows, pass --quote none");
    }
    if (are_text(quotes)) break;
    dialect.quote = '"';
    return dialect;
  }
  return std::nullopt;
}

}  // namespace optcol::csv
