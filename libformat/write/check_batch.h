// What a writer asks of the batches that it is given.
#pragma once

#include "types/parts.h"

namespace optcol {

// Throws unless the batch fits the schema and is sound. `first_row` is its place in the file.
void check_batch(const Batch& batch, const Parts& parts, std::uint64_t first_row);

}  // namespace optcol
