// Writes an Arrow stream as a file, with its categories. Calls share no state.
#pragma once

#include <cstdint>
#include <functional>

#include "input/conversion.h"
#include "optcol/arrow.h"
#include "optcol/writer.h"

namespace optcol::arrow {

// Takes the stream over, also if it throws. `on_rows` hears how many are done, and may throw to stop.
// The result has no input_bytes.
CsvResult write_stream(ArrowArrayStream* stream, const Schema& table, const SinkMaker& make_sink,
                       const WriterOptions& options, const std::function<void(std::uint64_t)>& on_rows);

}  // namespace optcol::arrow
