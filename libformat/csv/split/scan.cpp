#include "csv/split/scan.h"

namespace optcol::csv {

void scan_bytes(const Dialect& dialect, std::string_view text, std::size_t from, Scan& scan) {
  using State = Scan::State;
  for (std::size_t i = from; i < text.size(); ++i) {
    const char c = text[i];
    if (scan.escaped) {
      scan.escaped = false;
    } else if (scan.state == State::quoted) {
      if (c == dialect.quote) scan.state = State::closed;
      if (c == dialect.escape) scan.escaped = scan.rewrite = true;
    } else if (c == dialect.delimiter || c == '\n' || c == '\r') {
      *scan.cell_ends++ = static_cast<std::uint32_t>(i + 1) | (scan.rewrite ? Scan::kRewrite : 0);
      ++scan.cells;
      if (c != dialect.delimiter) *scan.row_ends++ = scan.cells;
      scan.state = State::cell_start;
      scan.rewrite = false;
    } else if (c == dialect.quote && scan.state != State::bare) {
      if (scan.state == State::closed) scan.rewrite = true;
      scan.state = State::quoted;
    } else if (c != ' ' || !dialect.spaced || scan.state != State::cell_start) {
      if (scan.state == State::closed) scan.strays.push_back(scan.cells);
      if (scan.state == State::closed || c == dialect.escape) scan.rewrite = true;
      scan.escaped = c == dialect.escape;
      scan.state = State::bare;
    }
  }
}

}  // namespace optcol::csv
