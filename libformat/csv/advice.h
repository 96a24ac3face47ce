// What to tell the user to do about a row that cannot be read. Pure functions.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "csv/split/scan.h"
#include "optcol/csv.h"

namespace optcol::csv {

// A row with more cells than the table has columns.
struct LongRow {
  std::string_view text;
  std::uint64_t line;
  std::size_t columns;                // Of the table.
  bool starts_table;                  // It is set off from the rows above, and the next is as wide.
  bool is_first;                      // Below the header.
  std::optional<std::uint64_t> rest;  // The lines from its table, or else from it, to the end.
};

std::string advise_on_long_row(const LongRow& row, const Dialect& dialect, const CsvOptions& options);

// `text` starts with a cell whose quote is not closed where it should be.
std::string advise_on_quote(std::string_view text, const Dialect& dialect);

// "pass --skip-footer 3" for so many lines, if their number is known.
std::string advise_skip_footer(std::optional<std::uint64_t> lines, const CsvOptions& options);

// Empty unless the line looks like a comment.
std::string advise_on_remark(std::string_view line);

}  // namespace optcol::csv
