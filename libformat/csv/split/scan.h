// The structural scan, which finds where cells and rows end. Pure functions of their arguments.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "base/dispatch.h"

namespace optcol::csv {

struct Dialect {
  char delimiter = ',';
  std::optional<char> quote = '"';
  std::optional<char> escape{};
  bool spaced = false;  // Spaces at the start of a cell are not part of it.

  // Only scan_bytes knows these. The texts outlive the dialect.
  std::string_view long_delimiter{};  // It ends with `delimiter`.
  bool aligned = false;               // Runs of spaces and tabs are delimiters, except at the ends of a line.
  std::string_view comment{};         // A row that starts so ends with its line, whatever it holds.

  bool has_wide_delimiter() const noexcept { return aligned || !long_delimiter.empty(); }
  bool is_unusual() const noexcept { return has_wide_delimiter() || !comment.empty(); }
};

// `delimiter` is text of any length but 0, or CsvOptions::kWhitespace.
Dialect with_delimiter(Dialect dialect, std::string_view delimiter) noexcept;

// A scan in progress. A quote opens only at the start of a cell, and is plain text anywhere else.
// Every CR and LF outside quotes ends a row, so a CRLF leaves an empty one.
struct Scan {
  // Marks a cell whose value is not just its text, less the quotes at both ends.
  static constexpr std::uint32_t kRewrite = 1U << 31;
  enum class State : std::uint8_t { cell_start, bare, quoted, closed, gap, comment };

  // Where the next entries go. Each needs room for one a byte, and 64 more.
  std::uint32_t* cell_ends = nullptr;  // The position after the separator, and kRewrite.
  std::uint32_t* row_ends = nullptr;   // The number of cells up to the end of the row.
  std::vector<std::uint32_t> strays;   // The cells that go on after their closing quote.
  std::uint32_t cells = 0;
  State state = State::cell_start;
  bool escaped = false;
  bool rewrite = false;
  // Kept up only for unusual dialects.
  std::size_t row_start = 0;
  std::size_t plain_start = 0;  // No long delimiter starts before this.
};

// Goes on over text[from, text.size()), one byte at a time. This defines what the kernels compute.
void scan_bytes(const Dialect& dialect, std::string_view text, std::size_t from, Scan& scan);

struct ScanKernels {
  void (*scan)(const Dialect& dialect, std::string_view text, std::size_t from, Scan& scan);

  OPTCOL_KERNEL_TABLE(ScanKernels);
};

}  // namespace optcol::csv
