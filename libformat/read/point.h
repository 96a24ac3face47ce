// Point reads: one value from one page, through the cache. Safe to call from any thread.
#pragma once

#include "read/file_state.h"

namespace optcol {

// `row` counts from the start of the chunk. A string is appended to `bytes`, and viewed there.
Value read_value(const FileState& file, ChunkId id, std::uint32_t row, Buffer& bytes);

// Asks the CPU for the memory of that value, and of the row's values in other columns, which need not exist.
void fetch_ahead(const FileState& file, ChunkId id, std::uint32_t row, std::span<const std::size_t> others);

}  // namespace optcol
