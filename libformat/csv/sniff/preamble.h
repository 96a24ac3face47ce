// What may be skipped above a table: comments, and a title or a preamble that is no table of its own.
// Pure functions.
#pragma once

#include <string_view>

#include "csv/sniff/head_rows.h"
#include "csv/sniff/layout.h"

namespace optcol::csv {

// How a line starts if it is plainly a comment: "#", "//", "--" or "%". Else empty, as for #ff0000 and #1.
std::string_view comment_mark(std::string_view line);
inline bool starts_as_comment(std::string_view line) { return !comment_mark(line).empty(); }

// Whether the row is a sentence, whose commas are punctuation.
bool is_prose(const SampleRow& row, const Dialect& dialect);

// Whether some of the rows make a table, which no guess may drop.
bool holds_table(SampleRows rows, const Dialect& dialect);

// Whether the signs that the table starts where the layout says outweigh the doubt about each row above it.
bool may_skip_above(const Layout& layout);

}  // namespace optcol::csv
