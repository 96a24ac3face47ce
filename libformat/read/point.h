// Point reads: one value from one page, through the cache. Safe to call from any thread.
#pragma once

#include "read/file_state.h"

namespace optcol {

// `row` counts from the start of the row group. A string is appended to `bytes`, and viewed there.
Value read_value(const FileState& file, ChunkId id, std::uint32_t row, Buffer& bytes);

// Appends that value to `out`. Returns false instead if `out` would pass kMaxColumnBytes.
bool append_value(const FileState& file, ChunkId id, std::uint32_t row, Column& out);

// The same for a row of one of the chunk's streams, so for a dictionary an index or an entry.
Value read_stored(const FileState& file, ChunkId id, const Chunk& chunk, const PageList& pages,
                  std::uint32_t row, Buffer& bytes);

// A page's checked body, which lasts as long as this and its chunk do.
struct HeldPage {
  const std::uint8_t* body;
  std::shared_ptr<const Buffer> owner;
};

// Its errors do not name their place.
HeldPage hold_page(const FileState& file, ChunkId id, const Chunk& chunk, const PageList& pages,
                   std::size_t page);

// Throws Damage for a row whose index lies past the dictionary.
[[noreturn]] void refuse_index(const FileState& file, ChunkId id, const Chunk& chunk, std::uint32_t row,
                               std::uint64_t index);

}  // namespace optcol
