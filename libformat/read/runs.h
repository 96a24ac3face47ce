// Point reads of runs of rows, through the cache: only their pages are read, and of those little more is
// decoded than is wanted. Safe to call from any thread.
#pragma once

#include "read/assemble.h"
#include "read/loader.h"

namespace optcol {

// Appends rows of the loader's stream, as its pages hold them. The loader keeps its pages.
void read_pages(PageLoader& loader, Extent rows, Column& out);

// As a PartReader does.
void read_runs(const FileState& file, std::size_t part, std::span<const Run> runs, Column& out);

// Appends whole values of any part.
void read_cells(const FileState& file, std::size_t part, std::span<const Run> runs, Column& out);

}  // namespace optcol
