// Fetches what reading some rows of a far source will need, in as few round trips as they depend on each
// other: all the headers, then all the pages, then what those point to in dictionaries and in the items of
// lists.
#pragma once

#include <functional>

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

// Runs jobs that read whole stretches of the file, in order. Those of a far source wait until they come to
// Prefetch::kMostBytes, which then take one round trip. A larger job is left to read for itself.
class JobQueue {
 public:
  using Job = std::function<void()>;

  // `file` outlives this.
  explicit JobQueue(const FileState& file) : file_(file), prefetch_(file) {}

  void add(std::span<const ByteRange> reads, Job job);
  // For a job that reads a chunk and all parts within it, with their sections.
  void add(ChunkId id, Job job);
  // Runs those that still wait.
  void finish();

 private:
  const FileState& file_;
  Prefetch prefetch_;
  std::vector<Job> waiting_;
  std::uint64_t bytes_ = 0;
};

// Where the section's blocks lie, if its position counts from `base`.
ByteRange range_of(const Section& section, std::uint64_t base);

}  // namespace optcol
