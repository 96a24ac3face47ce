// How many threads an option asks for, and the simplest way to use them.
#pragma once

#include <cstddef>
#include <functional>

namespace optcol {

// For 0, the number of cores that this process may run on.
unsigned thread_count(unsigned option) noexcept;

// Calls `work` with each number below `count`, on this thread and up to `threads` - 1 more. For short jobs:
// no thread sleeps until all is handed out. Throws what the lowest number threw.
void share_out(std::size_t count, std::size_t threads, const std::function<void(std::size_t)>& work);

}  // namespace optcol
