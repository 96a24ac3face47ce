#include "python/native/interrupts.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <csignal>

namespace optcol::python {
namespace {

constexpr std::int64_t kGraceNanoseconds = 200'000'000;
// Workers may take up further reads before their call has failed.
constexpr std::int64_t kUnwindingNanoseconds = 1'000'000'000;

std::atomic<std::int64_t> signalled_at{0};
std::atomic<std::int64_t> interrupts_before{0};  // Waits that began before this time are meant.

std::int64_t nanoseconds_now() noexcept {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// Polars and others also put a handler in front of the one that they find, which may be ours. Each of ours
// leads to one fixed handler, so that no circle forms.
std::array<struct sigaction, 4> earlier_actions;
std::size_t earlier_count = 0;
std::atomic_flag installing;  // Guards both. Nobody waits for it, so a fork cannot hang on it.

template <std::size_t kSlot>
void note_interrupt(int number, siginfo_t* info, void* context) {
  const struct sigaction& earlier = earlier_actions[kSlot];
  if ((earlier.sa_flags & SA_SIGINFO) != 0) {
    earlier.sa_sigaction(number, info, context);
  } else {
    earlier.sa_handler(number);
  }
  signalled_at = nanoseconds_now();
  interrupts_before = signalled_at + kUnwindingNanoseconds;
}

constexpr std::array kHandlers{&note_interrupt<0>, &note_interrupt<1>, &note_interrupt<2>,
                               &note_interrupt<3>};

void install_handler() noexcept {
  struct sigaction action = {};
  sigaction(SIGINT, nullptr, &action);
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return;
  if (std::ranges::count(kHandlers, action.sa_sigaction) != 0) return;
  std::size_t slot = 0;
  while (slot < earlier_count && earlier_actions[slot].sa_handler != action.sa_handler) ++slot;
  if (slot == kHandlers.size()) return;
  if (slot == earlier_count) earlier_actions[earlier_count++] = action;
  action.sa_sigaction = kHandlers[slot];
  action.sa_flags |= SA_SIGINFO;
  sigaction(SIGINT, &action, nullptr);
}

}  // namespace

// signal.signal() removes our handler, so each wait looks.
std::int64_t begin_wait() noexcept {
  if (!installing.test_and_set()) {
    install_handler();
    installing.clear();
  }
  return nanoseconds_now();
}

bool is_interrupted(std::int64_t began) noexcept {
  return began < interrupts_before &&
         nanoseconds_now() > std::max(began, signalled_at.load()) + kGraceNanoseconds;
}

void forget_interrupt() noexcept {
  static std::atomic<std::int64_t> seen{0};
  std::int64_t before = interrupts_before.load(std::memory_order_relaxed);
  if (before == seen.load(std::memory_order_relaxed)) return;
  const std::int64_t earlier = std::min(before, nanoseconds_now());
  if (interrupts_before.compare_exchange_strong(before, earlier)) seen = earlier;
}

}  // namespace optcol::python
