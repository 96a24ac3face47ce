// Splits a growing text into rows and cells. Belongs to one thread.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "csv/split/scan.h"
#include "optcol/buffer.h"

namespace optcol::csv {

// A value, without its quotes and escapes. kPadding readable bytes follow it.
struct Cell {
  const char* data;
  std::uint32_t size;
  bool quoted;

  std::string_view text() const noexcept { return {data, size}; }
  bool missing() const noexcept { return size == 0 && !quoted; }
  bool operator==(const Cell& other) const noexcept {
    return quoted == other.quoted && text() == other.text();
  }
};

// A run of the splitter's cells.
struct Row {
  std::uint32_t first;
  std::uint32_t count;
};

class Splitter {
 public:
  // What is wrong with a cell that goes on after its closing quote.
  enum class Stray : std::uint8_t {
    spaces,     // Nothing much: only spaces follow.
    text,       // The quotes must be part of the value.
    ambiguous,  // They hold a separator, so the closing quote may be missing.
    escaped,    // The closing quote follows a backslash.
  };

  explicit Splitter(const Dialect& dialect) { restart(dialect); }
  void restart(const Dialect& dialect);

  // `text` is padded, under 2 GiB, and starts with that of the last call.
  void scan(std::string_view text);
  // Ends a last row that has no line end. Returns false, and does not, if a quote is open.
  bool finish();

  const Dialect& dialect() const noexcept { return dialect_; }
  std::size_t scanned() const noexcept { return text_.size(); }
  std::uint32_t cells() const noexcept { return scan_.cells; }
  bool in_quotes() const noexcept { return scan_.state == Scan::State::quoted; }

  // The complete rows. The LF of a CRLF is one, which callers pass over.
  std::size_t rows() const noexcept { return row_ends_.size() / sizeof(std::uint32_t) - 1; }
  Row row(std::size_t index) const noexcept {
    const std::uint32_t* ends = row_ends_.as<std::uint32_t>().data() + index;
    return {ends[0], ends[1] - ends[0]};
  }
  bool is_line_feed(Row row) const noexcept {
    const std::size_t at = start(row.first);
    return row.count == 1 && at != 0 && text_[at] == '\n' && text_[at - 1] == '\r';
  }
  // As it is written, without its line end.
  std::string_view raw(Row row) const noexcept {
    return {text_.data() + start(row.first), start(row.first + row.count) - 1 - start(row.first)};
  }
  bool is_comment(Row row) const noexcept {
    return !dialect_.comment.empty() && raw(row).starts_with(dialect_.comment);
  }
  // The first cell of the incomplete row.
  std::uint32_t open_row() const noexcept { return row_ends_.as<std::uint32_t>().back(); }

  // Allows `cell` to be cells().
  std::size_t start(std::uint32_t cell) const noexcept {
    return cell_ends_.as<std::uint32_t>()[cell] & ~Scan::kRewrite;
  }
  std::string_view raw(std::uint32_t cell) const noexcept {
    return {text_.data() + start(cell), start(cell + 1) - 1 - start(cell)};
  }
  bool needs_rewrite(std::uint32_t cell) const noexcept {
    return (cell_ends_.as<std::uint32_t>()[cell + 1] & Scan::kRewrite) != 0;
  }

  // A rewritten value is appended to `scratch`, which does not move while it takes distinct cells.
  Cell cell(std::uint32_t index, Buffer& scratch) const;
  // Cell `column` of each row; a missing one where the row is too short.
  void gather(std::span<const Row> rows, std::uint32_t column, Cell* out, Buffer& scratch) const;

  std::span<const std::uint32_t> strays() const noexcept { return scan_.strays; }
  Stray judge_stray(std::uint32_t cell) const noexcept;

 private:
  std::string_view unspaced(std::uint32_t cell) const noexcept;
  std::size_t closing_quote(std::string_view raw) const noexcept;
  Cell rewrite(std::uint32_t index, Buffer& scratch) const;

  Dialect dialect_;
  std::string_view text_;
  Scan scan_;
  Buffer cell_ends_;  // Both start with a 0.
  Buffer row_ends_;
};

}  // namespace optcol::csv
