#include "scan/read_ahead.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>

namespace optcol {
namespace {

std::size_t size_of(const ScanStep& step) {
  std::size_t bytes = 1024;
  for (const Column& column : step.batch.columns) bytes += memory_bytes(column);
  return bytes;
}

}  // namespace

// Rows of a row group that have been opened and not yet handed over. No task waits for the consumer: it ends
// when the budget is spent, and the consumer starts another.
struct ReadAhead::Lane {
  std::unique_ptr<GroupScan> scan;  // Null when it is done or has failed.
  std::deque<ScanStep> steps{};
  std::exception_ptr error{};
  std::size_t charged = 0;  // For the scan itself, and the step under way.
  std::size_t fetched = 0;  // From a far source, or on their way.
  bool running = false;
};

struct ReadAhead::Lanes {
  void charge(Lane& lane, std::size_t now) { bytes += now - std::exchange(lane.charged, now); }

  // Whether the lane may take another step. If so, that has been charged.
  bool admit(Lane& lane) {
    if (!lane.scan || stopping) return false;
    const std::size_t more = lane.scan->step_bytes();
    // If all were fetched at once, they would all arrive last, and leave no room to decode them.
    const std::size_t fetch = lane.scan->fetch_bytes();
    if (fetch != 0 && &lane != &open.front() &&
        (arriving + fetch > kBudgetBytes / 4 || fetched + fetch > kBudgetBytes / 2))
      return false;
    if (bytes + more > kBudgetBytes && (&lane != &open.front() || lane.steps.size() >= 2)) return false;
    charge(lane, lane.charged + more);
    lane.fetched += fetch;
    fetched += fetch;
    arriving += fetch;
    return true;
  }

  void run(Lane& lane) noexcept {
    for (bool goes_on = true; goes_on;) {
      std::unique_lock lock(mutex, std::defer_lock);
      std::unique_ptr<GroupScan> finished;
      const std::size_t fetch = lane.scan->fetch_bytes();
      try {
        ScanStep step;
        lane.scan->advance(step);
        lock.lock();
        if (step.batch.rows != 0 || !step.damage.empty())
          bytes += size_of(lane.steps.emplace_back(std::move(step)));
      } catch (...) {
        if (!lock) lock.lock();
        lane.error = std::current_exception();
      }
      if (lane.error || lane.scan->done()) finished = std::move(lane.scan);
      arriving -= fetch;
      if (finished) fetched -= lane.fetched;
      has_room = has_room || (lane.fetched != 0 && (fetch != 0 || finished));
      charge(lane, lane.scan ? lane.scan->memory_bytes() : 0);
      goes_on = lane.running = admit(lane);
      if (&lane == &open.front() || has_room) produced.notify_one();
      lock.unlock();
    }
  }

  std::mutex mutex;
  std::condition_variable produced;
  std::deque<Lane> open;  // In file order.
  std::size_t bytes = 0;
  std::size_t fetched = 0;
  std::size_t arriving = 0;
  bool has_room = false;  // For another fetch, which the consumer starts.
  std::atomic<bool> stopping = false;
};

ReadAhead::ReadAhead(const ScanPlan& plan, Executor& executor)
    : plan_(plan), executor_(executor), next_row_(plan.rows.begin), lanes_(std::make_shared<Lanes>()) {}

ReadAhead::~ReadAhead() {
  lanes_->stopping = true;
  executor_.cancel();
}

void ReadAhead::resume() {
  std::vector<Lane*> admitted;
  std::unique_lock lock(lanes_->mutex);
  lanes_->has_room = false;
  while (next_row_ != plan_.rows.end && lanes_->open.size() < executor_.threads() + 2) {
    const RowRange part = plan_.part_from(next_row_, executor_.threads());
    lanes_->open.push_back({std::make_unique<GroupScan>(plan_, part, executor_)});
    next_row_ = part.end;
  }
  for (Lane& lane : lanes_->open) {
    if (!lane.running && (lane.running = lanes_->admit(lane))) admitted.push_back(&lane);
  }
  lock.unlock();
  for (Lane* lane : admitted) executor_.submit([lanes = lanes_, lane] { lanes->run(*lane); });
}

bool ReadAhead::next(ScanStep& step) {
  step = {};  // Its memory goes back to the workers before the wait, not after.
  executor_.check_not_lost();
  resume();
  std::unique_lock lock(lanes_->mutex);
  if (lanes_->open.empty()) return false;
  Lane& lane = lanes_->open.front();
  lanes_->produced.wait_for(lock, std::chrono::milliseconds(50),
                            [&] { return !lane.running || !lane.steps.empty() || lanes_->has_room; });
  if (!lane.steps.empty()) {
    step = std::move(lane.steps.front());
    lane.steps.pop_front();
    lanes_->bytes -= size_of(step);
  } else if (lane.error) {
    std::rethrow_exception(lane.error);
  } else if (!lane.scan) {
    lanes_->open.pop_front();
  }
  return true;
}

}  // namespace optcol
