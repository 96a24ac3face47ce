#include "base/task_pool.h"

#include <system_error>

namespace optcol {

TaskPool::~TaskPool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

std::future<void> TaskPool::enqueue(std::packaged_task<void()> task) {
  std::future<void> done = task.get_future();
  std::unique_lock lock(mutex_);
  try {
    if (idle_ <= tasks_.size() && workers_.size() < most_workers_) workers_.emplace_back([this] { work(); });
  } catch (const std::system_error&) {
    most_workers_ = static_cast<unsigned>(workers_.size());  // Fewer threads will do.
  }
  if (workers_.empty()) {
    lock.unlock();
    task();
  } else {
    tasks_.push_back(std::move(task));
    wake_.notify_one();
  }
  return done;
}

void TaskPool::work() noexcept {
  while (true) {
    std::unique_lock lock(mutex_);
    ++idle_;
    wake_.wait(lock, [&] { return stopping_ || !tasks_.empty(); });
    --idle_;
    if (stopping_) return;
    std::packaged_task<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task();
  }
}

}  // namespace optcol
