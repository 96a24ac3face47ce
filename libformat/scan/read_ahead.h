// Scans row groups on the executor, within a budget of bytes, and hands their steps over in file order.
// Belongs to one thread.
#pragma once

#include "scan/group_scan.h"

namespace optcol {

class ReadAhead {
 public:
  // For the steps that wait or are under way, and the dictionaries behind them, however many threads there
  // are. Only the row group that the consumer is in may pass it, by two steps.
  static constexpr std::size_t kBudgetBytes = 192 << 20;

  // `plan` and `executor` outlive this.
  ReadAhead(const ScanPlan& plan, Executor& executor);
  ReadAhead(const ReadAhead&) = delete;
  ~ReadAhead();

  // Waits briefly for the next step, and leaves `step` empty if none comes. Returns false at the end.
  // A task's error is thrown when its turn comes.
  bool next(ScanStep& step);

 private:
  struct Lane;
  struct Lanes;

  void resume();

  const ScanPlan& plan_;
  Executor& executor_;
  std::uint64_t next_row_;        // The first that no lane has.
  std::shared_ptr<Lanes> lanes_;  // Shared with the tasks.
};

}  // namespace optcol
