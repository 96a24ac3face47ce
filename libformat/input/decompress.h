// Recognises compressed input by its first bytes, and unpacks it. A stream belongs to one thread.
#pragma once

#include <memory>

#include "input/input.h"

namespace optcol {

// Rewinds `input`, and gives a stream that reads it through gzip, zstd or lz4, or null if it is not packed.
// Throws Error::Kind::input for damaged or truncated data, and for well-known formats that are not text.
std::unique_ptr<ByteStream> decompress(Input& input);

}  // namespace optcol
