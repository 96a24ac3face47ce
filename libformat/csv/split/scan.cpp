#include "csv/split/scan.h"

#include "optcol/csv.h"

namespace optcol::csv {
namespace {

using ScanState = Scan::State;

void end_cell(std::size_t next, bool ends_row, Scan& scan) {
  *scan.cell_ends++ = static_cast<std::uint32_t>(next) | (scan.rewrite ? Scan::kRewrite : 0);
  ++scan.cells;
  if (ends_row) *scan.row_ends++ = scan.cells;
  scan.state = ScanState::cell_start;
  scan.rewrite = false;
}

// `delimits` says that the byte `c` at `i` ends a delimiter, if it is outside quotes.
[[gnu::always_inline]] inline void scan_byte(const Dialect& dialect, char c, std::size_t i, bool delimits,
                                             Scan& scan) {
  if (scan.escaped) {
    scan.escaped = false;
  } else if (scan.state == ScanState::quoted) {
    if (c == dialect.quote) scan.state = ScanState::closed;
    if (c == dialect.escape) scan.escaped = scan.rewrite = true;
  } else if (delimits || c == '\n' || c == '\r') {
    end_cell(i + 1, !delimits, scan);
  } else if (c == dialect.quote && scan.state != ScanState::bare) {
    if (scan.state == ScanState::closed) scan.rewrite = true;
    scan.state = ScanState::quoted;
  } else if (c != ' ' || !dialect.spaced || scan.state != ScanState::cell_start) {
    if (scan.state == ScanState::closed) scan.strays.push_back(scan.cells);
    if (scan.state == ScanState::closed || c == dialect.escape) scan.rewrite = true;
    scan.escaped = c == dialect.escape;
    scan.state = ScanState::bare;
  }
}

// Comments and long delimiters are known at their last byte, so the text may be cut anywhere.
void scan_unusual(const Dialect& dialect, std::string_view text, std::size_t from, Scan& scan) {
  for (std::size_t i = from; i < text.size(); ++i) {
    const char c = text[i];
    const bool ends_line = c == '\n' || c == '\r';
    const auto since = [&](std::size_t start) { return text.substr(start, i + 1 - start); };
    if (i + 1 - scan.row_start == dialect.comment.size() && since(scan.row_start) == dialect.comment) {
      scan.state = ScanState::comment;
      scan.escaped = false;
    }
    if (scan.state == ScanState::comment && !ends_line) continue;
    if (dialect.aligned && (c == ' ' || c == '\t') && scan.state != ScanState::quoted && !scan.escaped) {
      if (scan.state != ScanState::cell_start) scan.state = ScanState::gap;
      continue;
    }
    if (scan.state == ScanState::gap && !ends_line) end_cell(i, false, scan);
    if (scan.escaped) scan.plain_start = i + 1;
    const std::uint32_t cells = scan.cells;
    scan_byte(dialect, c, i,
              c == dialect.delimiter && since(scan.plain_start).ends_with(dialect.long_delimiter), scan);
    if (scan.cells == cells) continue;
    scan.plain_start = i + 1;
    if (ends_line) scan.row_start = i + 1;
  }
}

}  // namespace

Dialect with_delimiter(Dialect dialect, std::string_view delimiter) noexcept {
  dialect.aligned = delimiter == CsvOptions::kWhitespace;
  dialect.delimiter = dialect.aligned ? ' ' : delimiter.back();
  dialect.long_delimiter = dialect.aligned || delimiter.size() == 1 ? "" : delimiter;
  return dialect;
}

void scan_bytes(const Dialect& dialect, std::string_view text, std::size_t from, Scan& scan) {
  if (dialect.is_unusual()) return scan_unusual(dialect, text, from, scan);
  for (std::size_t i = from; i < text.size(); ++i)
    scan_byte(dialect, text[i], i, text[i] == dialect.delimiter, scan);
}

}  // namespace optcol::csv
