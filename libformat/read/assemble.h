// Puts the rows of a nested column together from those of its parts, a part at a time. Point reads, takes and
// scans all come here, and differ only in how they read a part. Safe to call from any thread.
#pragma once

#include <functional>
#include <span>

#include "read/file_state.h"

namespace optcol {

// Neighbouring rows of one part. There is at least one.
struct Run {
  std::size_t group;
  std::uint32_t first;
  std::uint32_t count;
};

std::uint64_t rows_of(std::span<const Run> runs) noexcept;

// Appends what the part's own chunks hold for these runs. None of them is in a regular chunk.
using PartReader = std::function<void(std::size_t part, std::span<const Run> runs, Column& out)>;

// Appends the runs of any part to `out`, which has its type. Throws Error::Kind::input if that gets too
// large.
void assemble(const FileState& file, const PartReader& read, std::size_t part, std::span<const Run> runs,
              Column& out);

}  // namespace optcol
