// What can be known of a chunk without its pages: from its bounds and its sections.
// Safe to call from any thread. Faults are thrown as Damage that loses no rows.
#pragma once

#include <optional>

#include "filter/match/bounds.h"
#include "layout/sections.h"
#include "read/file_state.h"

namespace optcol {

// These require a chunk that is not all null.

std::optional<filter::Bounds> read_bounds(const FileState& file, ChunkId id);
std::optional<SortOrder> read_order(const FileState& file, ChunkId id);

// False if a section rules out all of the keys with these hashes, which rise.
bool may_hold(const FileState& file, ChunkId id, std::span<const std::uint64_t> hashes);

// Checks that the bounds and sections are true of these values of the chunk, and of all nested in them.
void verify_summaries(const FileState& file, ChunkId id, const Column& values);

}  // namespace optcol
