// How many cores this process may use.
#pragma once

#include <string>

namespace optcol {

// The CPU quota of its control group, in cores and rounded up, or 0 if there is none. `root` is for tests.
unsigned cpu_quota(const std::string& root = "");

// The cores that it may run on, or its quota if that is less.
unsigned usable_cores();

}  // namespace optcol
