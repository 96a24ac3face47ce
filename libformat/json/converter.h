// The passes of a conversion: a look at the head, and the conversion itself. If a later value does not fit,
// there is a look at all of the input, and another conversion.
#pragma once

#include "input/conversion.h"
#include "json/blocks.h"
#include "optcol/json.h"

namespace optcol::json {

// Whether the input starts as JSON does, rather than as a table.
bool is_json(const std::unique_ptr<Input>& input, const JsonOptions& options);

// The records of several inputs follow each other.
CsvResult convert(Inputs inputs, const SinkMaker& make_sink, bool one_attempt, const JsonOptions& options,
                  const WriterOptions& writer_options, const Limits& limits = {});

}  // namespace optcol::json
