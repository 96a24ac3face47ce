// Recognises compressed input by its first bytes, and unpacks it. A stream belongs to one thread.
#pragma once

#include <memory>

#include "input/input.h"

namespace optcol {

// Reads `input` from its start, through gzip, zstd or lz4 if need be. Throws Error::Kind::input for
// damaged or truncated data, and for well-known formats that are not CSV.
std::unique_ptr<ByteStream> decompress(Input& input);

}  // namespace optcol
