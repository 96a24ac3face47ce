#include "base/cores.h"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <thread>

namespace optcol {

unsigned cpu_quota(const std::string& root) {
  std::int64_t least = 0;
  std::ifstream groups(root + "/proc/self/cgroup");
  // A line is NUMBER:CONTROLLERS:PATH, with no controllers in version 2.
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':') + 1;
    const std::size_t path = line.find(':', first) + 1;
    const std::string controllers = fmt::format(",{},", line.substr(first, path - first - 1));
    const bool unified = controllers == ",,";
    if (!unified && controllers.find(",cpu,") == std::string::npos) continue;
    // Every ancestor's quota holds too, and a container may see its own group as the root.
    const std::string top = root + (unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
    for (std::string folder = top + line.substr(path); folder.size() >= top.size();
         folder.resize(folder.rfind('/'))) {
      std::int64_t quota = 0;
      std::int64_t period = 0;
      std::ifstream(folder + (unified ? "/cpu.max" : "/cpu.cfs_quota_us")) >> quota >> period;
      if (!unified) std::ifstream(folder + "/cpu.cfs_period_us") >> period;
      if (quota <= 0 || period <= 0) continue;
      const std::int64_t cores = (quota - 1) / period + 1;
      least = least == 0 ? cores : std::min(least, cores);
    }
  }
  return static_cast<unsigned>(least);
}

unsigned usable_cores() {
  static const unsigned quota = cpu_quota();
  unsigned cores = 0;
#if defined(__linux__)
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) cores = CPU_COUNT(&allowed);
#endif
  if (cores == 0) cores = std::max(1U, std::thread::hardware_concurrency());
  return quota == 0 ? cores : std::min(cores, quota);
}

}  // namespace optcol
