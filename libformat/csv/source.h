// One file of a conversion: its shape and the names of its columns. Belongs to one thread.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "csv/records.h"
#include "input/input.h"
#include "input/notes.h"

namespace optcol::csv {

struct Source {
  // Reads the head of the input. The options are from settle_options.
  Source(Input& from, const CsvOptions& options, const Limits& limits);
  Source(const Source&) = delete;

  Input& input;
  Notes notes;
  TableShape shape;
  std::vector<std::string> names;
  // The columns from here on have no name. A delimiter at the end of each line makes one.
  std::size_t named = 0;
};

// One reading of a source's rows from its start.
struct Pass {
  Pass(Source& source, const CsvOptions& options, const Limits& limits, ByteSink* bad_rows = nullptr);

  Window window;
  Records records;
};

}  // namespace optcol::csv
