#include "base/executor.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <latch>
#include <system_error>
#include <thread>
#include <vector>

#include "base/cores.h"
#include "base/fail.h"
#include "base/locks.h"

namespace optcol {

// The executor's lock guards this and every Queue.
struct Workers {
  // The child of a fork gets a new one, and the old one is left as it is.
  static Workers& current() {
    static Workers* workers = [] {
      pthread_atfork(nullptr, nullptr, [] { workers = new Workers; });
      return new Workers;
    }();
    return *workers;
  }

  void serve() noexcept;

  std::mutex& mutex = fork_safe_lock(kExecutorLock);
  std::condition_variable called;
  std::condition_variable finished;
  std::deque<std::shared_ptr<Executor::Queue>> calls;  // Each is for one worker.
  std::size_t idle = 0;
};

struct Executor::Queue {
  bool is_lost() const { return workers != 0 && home != &Workers::current(); }

  unsigned threads = 1;
  std::deque<std::function<void()>> tasks;
  unsigned workers = 0;  // Called, or at work. Not 0 while there are tasks.
  unsigned running = 0;
  const Workers* home = nullptr;
};

void Workers::serve() noexcept {
  std::unique_lock lock(mutex);
  while (called.wait_for(lock, std::chrono::milliseconds(500), [&] { return !calls.empty(); })) {
    const std::shared_ptr<Executor::Queue> queue = std::move(calls.front());
    calls.pop_front();
    --idle;
    while (!queue->tasks.empty()) {
      std::function<void()> task = std::exchange(queue->tasks.front(), nullptr);
      queue->tasks.pop_front();
      ++queue->running;
      lock.unlock();
      std::exchange(task, nullptr)();
      lock.lock();
      if (--queue->running == 0) finished.notify_all();
    }
    --queue->workers;
    ++idle;
  }
  --idle;
}

Executor::Executor(unsigned threads) : queue_(std::make_shared<Queue>()) {
  queue_->threads = threads == 0 ? usable_cores() : std::min(threads, 1024U);
}

unsigned Executor::threads() const noexcept { return queue_->threads; }

void Executor::check_not_lost() const {
  const std::lock_guard lock(Workers::current().mutex);
  if (queue_->is_lost()) fail(Error::Kind::usage, "this scan or write began before a fork; start another");
}

void Executor::enqueue(std::function<void()> task, bool first) {
  if (threads() == 1) return task();
  check_not_lost();
  Workers& workers = Workers::current();
  std::unique_lock lock(workers.mutex);
  try {
    if (queue_->workers < threads()) {
      if (workers.idle <= workers.calls.size()) {
        std::thread(&Workers::serve, &workers).detach();
        ++workers.idle;
      }
      workers.calls.push_back(queue_);
      ++queue_->workers;
      queue_->home = &workers;
      workers.called.notify_one();
    }
  } catch (const std::system_error&) {  // Fewer threads will do, even none.
    if (queue_->workers == 0) return lock.unlock(), task();
  }
  queue_->tasks.insert(first ? queue_->tasks.begin() : queue_->tasks.end(), std::move(task));
}

void Executor::for_each(std::size_t count, std::size_t threads,
                        const std::function<void(std::size_t)>& work) {
  threads = std::min({threads, count, std::size_t{this->threads()}});
  if (threads <= 1) {
    for (std::size_t i = 0; i < count; ++i) work(i);
    return;
  }
  // A worker may come when all is done and `work` is gone.
  struct Loop {
    explicit Loop(std::size_t size) : errors(size), left(static_cast<std::ptrdiff_t>(size)) {}
    std::vector<std::exception_ptr> errors;
    std::atomic<std::size_t> next = 0;
    std::latch left;
  };
  const auto loop = std::make_shared<Loop>(count);
  const auto help = [loop, count, &work] {
    for (std::size_t i = loop->next++; i < count; i = loop->next++) {
      try {
        work(i);
      } catch (...) {
        loop->errors[i] = std::current_exception();
      }
      loop->left.count_down();
    }
  };
  try {
    while (--threads != 0) enqueue(help, true);
  } catch (const std::exception&) {  // Those that were called must not outlive `work`.
    threads = 0;
  }
  help();
  loop->left.wait();
  for (const std::exception_ptr& error : std::exchange(loop->errors, {})) {
    if (error) std::rethrow_exception(error);
  }
}

void Executor::cancel() noexcept {
  std::deque<std::function<void()>> dropped;
  Workers& workers = Workers::current();
  std::unique_lock lock(workers.mutex);
  if (queue_->is_lost()) return;
  dropped.swap(queue_->tasks);
  workers.finished.wait(lock, [&] { return queue_->running == 0; });
}

}  // namespace optcol
