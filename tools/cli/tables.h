// `optcol write` for Parquet and Arrow, which only the program that calls run() can read.
#pragma once

#include "cli/commands.h"
#include "cli/internals.h"

namespace optcol::cli {

// Leaves the input at its start.
bool holds_table(Input& input);

// Requires request.open_table.
CsvResult convert_table(const Request& request, const ConversionFiles& files, const WriterOptions& writer,
                        const Progress::Listener& on_progress);

}  // namespace optcol::cli
