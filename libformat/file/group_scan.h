// The batches of one row group of a scan. Belongs to one thread.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "file/chunk_cursor.h"

namespace optcol {

// A scan's options, checked. Immutable: safe to share between threads.
struct ScanPlan {
  std::shared_ptr<const FileState> file;
  std::vector<std::size_t> columns;
  RowRange rows;
  std::size_t batch_rows;
  bool skip_damaged;
};

// Rows of a row group, and the damage that was skipped before or among them.
struct ScanStep {
  Batch batch;  // May have no rows.
  std::vector<Damage> damage;
};

class GroupScan {
 public:
  // `plan` outlives the scan.
  GroupScan(const ScanPlan& plan, std::size_t group);

  bool done() const noexcept { return next_ == end_; }
  // Replaces `step`, reusing its memory. Requires !done().
  void advance(ScanStep& step);

 private:
  void reset(Batch& batch) const;
  void read(std::uint32_t count, Batch& batch);
  std::uint32_t salvage(std::uint32_t count, ScanStep& step);

  const ScanPlan& plan_;
  const FileState& file_;
  std::size_t group_;
  // Rows count from the start of the row group.
  std::uint32_t next_;
  std::uint32_t end_;
  std::uint32_t batch_rows_;
  std::vector<std::unique_ptr<ChunkCursor>> cursors_;  // Each is made on first use.
};

}  // namespace optcol
