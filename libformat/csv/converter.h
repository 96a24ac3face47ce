// The passes of a conversion: a look at the head, the conversion itself, and another if a late value
// contradicts a guess.
#pragma once

#include "csv/records.h"
#include "input/conversion.h"
#include "optcol/csv.h"

namespace optcol::csv {

CsvResult convert(Input& input, const SinkMaker& make_sink, const CsvOptions& options,
                  const WriterOptions& writer_options, const Limits& limits = {});
CsvResult convert(const ConversionFiles& files, const CsvOptions& options,
                  const WriterOptions& writer_options);

}  // namespace optcol::csv
