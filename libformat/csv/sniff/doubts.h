// Notes on a layout that may well be wrong, each with the flag that chooses the other.
#pragma once

#include <cstdint>
#include <string_view>

#include "csv/sniff/layout.h"
#include "input/notes.h"
#include "optcol/csv.h"

namespace optcol::csv {

// The table starts at `line`, and so does the padded `text`. `whole` says that it ends where the input does.
void report_doubts(const Layout& layout, std::string_view text, bool whole, std::uint64_t line,
                   const CsvOptions& options, Notes& notes);

}  // namespace optcol::csv
