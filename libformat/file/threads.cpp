#include "file/threads.h"

#include <sched.h>

#include <algorithm>
#include <thread>

namespace optcol {

unsigned thread_count(unsigned option) noexcept {
  constexpr unsigned kMost = 1024;
  if (option != 0) return std::min(option, kMost);
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace optcol
