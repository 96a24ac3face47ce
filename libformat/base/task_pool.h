// Runs tasks in the order given. A task may wait for an earlier one. Belongs to one thread.
#pragma once

#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

namespace optcol {

class TaskPool {
 public:
  // Workers start as tasks need them. With one thread there are none, and submit() runs the task.
  explicit TaskPool(unsigned threads) : most_workers_(threads > 1 ? threads : 0) {}
  TaskPool(const TaskPool&) = delete;
  // Waits for the running tasks, and drops the others.
  ~TaskPool();

  template <class Task>
  std::future<void> submit(Task task) {
    return enqueue(std::packaged_task<void()>(std::move(task)));
  }

 private:
  std::future<void> enqueue(std::packaged_task<void()> task);
  void work() noexcept;

  unsigned most_workers_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::packaged_task<void()>> tasks_;
  std::size_t idle_ = 0;
  bool stopping_ = false;
  std::vector<std::thread> workers_;
};

}  // namespace optcol
