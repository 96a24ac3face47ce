// Point reads of runs of rows, through the cache: only their pages are read, and of those little more is
// decoded than is wanted. Safe to call from any thread.
#pragma once

#include "read/assemble.h"

namespace optcol {

// As a PartReader does.
void read_runs(const FileState& file, std::size_t part, std::span<const Run> runs, Column& out);

// Appends whole values of any part.
void read_cells(const FileState& file, std::size_t part, std::span<const Run> runs, Column& out);

}  // namespace optcol
