// The passes of a conversion: a look at the head, the conversion itself, and another if a late value
// contradicts a guess. convert_csv is this with a file at each end.
#pragma once

#include <functional>
#include <memory>

#include "csv/records.h"
#include "input/input.h"
#include "optcol/csv.h"

namespace optcol::csv {

// Called once for each attempt. The sink of an abandoned one is released without a commit.
using SinkMaker = std::function<std::shared_ptr<ByteSink>()>;

CsvResult convert(Input& input, const SinkMaker& make_sink, const CsvOptions& options,
                  const WriterOptions& writer_options, const Limits& limits = {});

}  // namespace optcol::csv
