// Runs the tasks of one scan, write or take, on worker threads that the whole process shares. Workers start
// when needed and end when they have been idle for a while. It belongs to one thread, and to its own tasks.
//
// The child of a fork has no workers. It starts new ones, but an executor that was busy is *lost* there, and
// throws. So a task must own what it changes: then that is never destroyed half changed.
#pragma once

#include <cstddef>
#include <functional>
#include <future>
#include <memory>

namespace optcol {

class Executor {
 public:
  // At most `threads` tasks run at once; 0 means one for each core. With 1, no thread is started.
  explicit Executor(unsigned threads);
  Executor(const Executor&) = delete;
  ~Executor() { cancel(); }

  unsigned threads() const noexcept;

  // Tasks start in the order given, so one may wait for an earlier one.
  template <class Task>
  auto submit(Task task) {
    const auto held = std::make_shared<std::packaged_task<decltype(task())()>>(std::move(task));
    auto result = held->get_future();
    enqueue([held] { (*held)(); }, false);
    return result;
  }

  // Calls `work` with each number below `count`, on this thread and on up to `threads` - 1 workers that have
  // nothing else to do. Throws what the lowest number threw.
  void for_each(std::size_t count, std::size_t threads, const std::function<void(std::size_t)>& work);

  // Drops the tasks that have not started, and waits for the others.
  void cancel() noexcept;

  // Throws Error::Kind::usage if the executor is lost. Call it before waiting for a task.
  void check_not_lost() const;

  struct Queue;

 private:
  void enqueue(std::function<void()> task, bool first);

  std::shared_ptr<Queue> queue_;
};

}  // namespace optcol
