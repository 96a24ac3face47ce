// Fetches what reading some rows of a far source will need, in as few round trips as they depend on each
// other: all the headers, then all the pages, then what those point to in dictionaries and in the items of
// lists.
#pragma once

#include "read/assemble.h"
#include "read/loader.h"

namespace optcol {

// How the rows will be read: by a point read or a take, or by a scan that has chosen rows or all of a range.
enum class Purpose : std::uint8_t { points, chosen, range };

// These do nothing for a near source. They leave damage for the reading to meet.
void fetch_rows(const FileState& file, std::span<const std::size_t> columns, std::span<const Run> runs,
                Purpose purpose, Prefetch& prefetch);
void fetch_chunks(const FileState& file, std::span<const std::size_t> columns, std::size_t group,
                  Prefetch& prefetch);

// Whether the source is far, and these chunks are few enough bytes for fetch_chunks().
bool fits_at_once(const FileState& file, std::span<const std::size_t> columns, std::size_t group);

}  // namespace optcol
