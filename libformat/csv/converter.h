// The passes of a conversion: a look at the head, the conversion itself, and another if a late value
// contradicts a guess.
#pragma once

#include "csv/records.h"
#include "input/conversion.h"
#include "optcol/csv.h"

namespace optcol::csv {

// The inputs' rows follow each other, and their columns are joined by name. `make_bad_rows` is needed if the
// options name such a file.
CsvResult convert(Inputs inputs, const SinkMaker& make_sink, const CsvOptions& options,
                  const WriterOptions& writer_options, const Limits& limits = {},
                  const SinkMaker& make_bad_rows = {});
CsvResult convert(const ConversionFiles& files, const CsvOptions& options,
                  const WriterOptions& writer_options);

}  // namespace optcol::csv
