#include "scan/parallel_scan.h"

#include <chrono>

namespace optcol {
namespace {

// How far one row group may run ahead of the consumer.
constexpr std::size_t kWaitingBytes = 48 << 20;

std::size_t step_bytes(const ScanStep& step) {
  std::size_t bytes = 1024;
  for (const Column& column : step.batch.columns) bytes += column.data.size() + column.offsets.size();
  return bytes;
}

}  // namespace

ParallelScan::ParallelScan(const ScanPlan& plan, std::size_t first, std::size_t end, unsigned threads)
    : plan_(plan), end_(end), most_groups_(std::size_t{threads} + 2), next_group_(first) {
  try {
    while (workers_.size() < threads) workers_.emplace_back([this] { work(); });
  } catch (...) {
    if (workers_.empty()) throw;  // Fewer threads will do.
  }
}

void ParallelScan::stop() noexcept {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  consumed_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void ParallelScan::scan(std::size_t index, Group& group) {
  for (GroupScan scan(plan_, index); !scan.done();) {
    ScanStep step;
    scan.advance(step);
    std::unique_lock lock(mutex_);
    if (step.batch.rows != 0 || !step.damage.empty()) {
      group.bytes += step_bytes(step);
      group.steps.push_back(std::move(step));
      if (&group == &groups_.front()) produced_.notify_one();
    }
    consumed_.wait(lock, [&] { return stopping_ || scan.done() || group.bytes < kWaitingBytes; });
    if (stopping_) return;
  }
}

void ParallelScan::work() noexcept {
  std::unique_lock lock(mutex_);
  while (true) {
    consumed_.wait(lock, [&] { return stopping_ || next_group_ == end_ || groups_.size() < most_groups_; });
    if (stopping_ || next_group_ == end_) return;
    const std::size_t index = next_group_++;
    Group& group = groups_.emplace_back();
    lock.unlock();
    std::exception_ptr error;
    try {
      scan(index, group);
    } catch (...) {
      error = std::current_exception();
    }
    lock.lock();
    group.error = std::move(error);
    group.done = true;
    produced_.notify_one();
  }
}

ParallelScan::Result ParallelScan::next(ScanStep& step) {
  step = {};  // Its memory goes back to the workers before the wait, not after.
  std::unique_lock lock(mutex_);
  if (groups_.empty() && next_group_ == end_) return Result::done;
  const bool ready = produced_.wait_for(lock, std::chrono::milliseconds(50), [&] {
    return !groups_.empty() && (groups_.front().done || !groups_.front().steps.empty());
  });
  if (!ready) return Result::waiting;
  Group& group = groups_.front();
  const bool has_step = !group.steps.empty();
  if (has_step) {
    step = std::move(group.steps.front());
    group.steps.pop_front();
    group.bytes -= step_bytes(step);
  } else if (group.error) {
    std::rethrow_exception(group.error);
  } else {
    groups_.pop_front();
  }
  consumed_.notify_all();
  return has_step ? Result::step : Result::waiting;
}

}  // namespace optcol
