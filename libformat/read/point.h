// Point reads: one value from one page, through the cache. Safe to call from any thread.
#pragma once

#include "read/file_state.h"

namespace optcol {

struct RowPlace {
  std::size_t group;
  std::uint32_t row;
};

// `row` counts from the start of the chunk. A string is appended to `bytes`, and viewed there.
Value read_value(const FileState& file, ChunkId id, std::uint32_t row, Buffer& bytes);

// Appends the values to `out`, several at a time, so that their waits for memory overlap. Stops early if the
// column is full.
void read_points(const FileState& file, std::size_t column, std::span<const RowPlace> places, Column& out);

// Asks the CPU for the memory of one value, and of the row's values in other columns, which need not exist.
void fetch_ahead(const FileState& file, ChunkId id, std::uint32_t row, std::span<const std::size_t> others);

}  // namespace optcol
