// Scans row groups on worker threads and hands their steps over in file order.
// Belongs to one thread, which is not one of the workers.
#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>

#include "scan/group_scan.h"

namespace optcol {

class ParallelScan {
 public:
  // Scans groups [first, end). `plan` outlives the scan.
  ParallelScan(const ScanPlan& plan, std::size_t first, std::size_t end, unsigned threads);
  ParallelScan(const ParallelScan&) = delete;
  ~ParallelScan() { stop(); }

  enum class Result : std::uint8_t { step, waiting, done };

  // Waits briefly for the next step. A worker's error is thrown when its turn comes.
  Result next(ScanStep& step);

 private:
  struct Group {
    std::deque<ScanStep> steps;
    std::size_t bytes = 0;
    std::exception_ptr error;
    bool done = false;
  };

  void work() noexcept;
  void scan(std::size_t index, Group& group);
  void stop() noexcept;

  const ScanPlan& plan_;
  const std::size_t end_;
  const std::size_t most_groups_;

  std::mutex mutex_;
  std::condition_variable produced_;
  std::condition_variable consumed_;
  std::deque<Group> groups_;  // Started and not yet handed over, in file order.
  std::size_t next_group_;
  bool stopping_ = false;
  std::vector<std::thread> workers_;
};

}  // namespace optcol
