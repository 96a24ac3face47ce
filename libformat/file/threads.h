// How many threads an option asks for.
#pragma once

namespace optcol {

// For 0, the number of cores that this process may run on.
unsigned thread_count(unsigned option) noexcept;

}  // namespace optcol
