// Finds the row at which the table starts and whether it names the columns, and makes the names unique.
// Pure functions.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "csv/sniff/head_rows.h"
#include "input/notes.h"

namespace optcol::csv {

// How many of the rows are titles or other lines above the table. Fewer than all.
std::size_t count_title_rows(SampleRows rows, const Dialect& dialect);

// True unless the first row looks like those below it.
bool has_header(SampleRows rows);

// Whether at least as many of the first row's cells are like those below them as are unlike.
bool partly_looks_like_data(SampleRows rows);

// Names for `width` columns; `header` may be empty. Changes to the first `reported` get notes for `line`.
std::vector<std::string> name_columns(std::span<const Cell> header, std::size_t width, std::size_t reported,
                                      bool keep_spaces, std::uint64_t line, Notes& notes);

}  // namespace optcol::csv
