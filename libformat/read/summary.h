// What can be known of a chunk without its pages: from its bounds and its Bloom filter.
// Safe to call from any thread. Faults are thrown as Damage that loses no rows.
#pragma once

#include <optional>

#include "filter/match/bounds.h"
#include "read/file_state.h"

namespace optcol {

// These require a chunk that is not all null.

std::optional<filter::Bounds> read_bounds(const FileState& file, ChunkId id);

// False if the chunk has a Bloom filter, and it rules out all of the keys with these hashes.
bool may_hold(const FileState& file, ChunkId id, std::span<const std::uint64_t> hashes);

// Checks that a chunk's bounds and Bloom filter are true of its values. Belongs to one thread.
class SummaryCheck {
 public:
  // `file` outlives the check.
  SummaryCheck(const FileState& file, ChunkId id);

  void check(const Column& values) const;

 private:
  const FileState& file_;
  ChunkId id_;
  std::optional<filter::Bounds> bounds_;
  Buffer storage_;
  Bytes bloom_;  // Sealed blocks, whose checksums the caller has checked.
};

}  // namespace optcol
