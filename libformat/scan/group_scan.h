// The batches of one row group of a scan, or of part of one. Belongs to one thread.
#pragma once

#include <algorithm>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "base/executor.h"
#include "scan/group_filter.h"

namespace optcol {

// A scan's options, checked. Immutable: safe to share between threads.
struct ScanPlan {
  std::shared_ptr<const FileState> file;
  std::vector<std::size_t> columns;
  RowRange rows;
  std::uint64_t limit;
  std::size_t batch_rows;
  bool skip_damaged;
  bool row_numbers;
  unsigned threads;  // For decoding. Not 0.
  std::optional<filter::Condition> where{};
  bool few_groups = false;  // No more than there are threads, of those that `where` leaves.

  // How many row groups to work on at once. Those of a far source mostly wait.
  unsigned lanes() const noexcept {
    return file->is_far() && threads != 1 ? std::max(threads, 64U) : threads;
  }

  // Sets few_groups, and may drop from `rows` some that cannot match.
  void survey(unsigned workers);

  // The rows from `row` on that one GroupScan should take, if so many are at work.
  RowRange part_from(std::uint64_t row, unsigned workers) const;
};

// Rows of a row group, and the damage that was skipped before or among them.
struct ScanStep {
  Batch batch;  // May have no rows.
  std::vector<Damage> damage;
};

class GroupScan {
 public:
  // Scans `rows`, which lie in one row group. `plan` and `executor` outlive the scan.
  GroupScan(const ScanPlan& plan, RowRange rows, Executor& executor);

  // About what the next step will take, and what the scan holds between steps.
  std::size_t step_bytes() const;
  std::size_t memory_bytes() const noexcept;

  // Not 0 if the next step only fetches the chunks from a far source.
  std::uint64_t fetch_bytes() const;

  bool done() const noexcept { return next_ == end_; }
  // Replaces `step`, reusing its memory. Requires !done().
  void advance(ScanStep& step);

 private:
  void reset(Batch& batch) const;
  bool chooses() const noexcept;
  bool needs_filtering() const noexcept;
  void filter(ScanStep& step);
  void plan_early_fetch();
  void fetch_early();
  void filter_next_window();
  void fetch(std::uint32_t end);
  std::uint32_t end_of_judged() const noexcept;
  std::uint32_t choose_matches(ScanStep& step);
  void read(std::uint32_t end, Batch& batch);
  std::uint32_t salvage(std::uint32_t end, ScanStep& step);

  const ScanPlan& plan_;
  const FileState& file_;
  Executor& executor_;
  std::size_t group_;
  std::uint64_t start_;  // The row group's first row, from which the others here count.
  std::uint32_t next_;
  std::uint32_t end_;
  std::uint32_t batch_rows_;
  std::uint64_t row_bytes_;
  std::uint64_t left_;  // No row group need give more rows than the whole scan.

  Prefetch prefetch_;
  // It holds the selected chunks whole, or all the window's candidates. Else what the last step needed.
  bool has_all_ = false;
  // If an index has named few candidates: the columns that are selected or tested, and about their bytes.
  std::vector<std::size_t> early_columns_;
  std::uint64_t early_bytes_ = 0;

  std::optional<GroupFilter> filter_;
  RowSet matches_;           // Of the window that was filtered last.
  std::deque<Damage> lost_;  // What that left unjudged, in order and apart. Its rows count in the file.
  // The rows of this step, unless every row of the row group matches.
  std::optional<std::vector<std::uint32_t>> chosen_;
  std::vector<std::unique_ptr<ColumnReader>> readers_;  // Each is made on first use.
  std::vector<std::size_t> largest_first_;              // Their indexes, so that threads finish together.
};

}  // namespace optcol
