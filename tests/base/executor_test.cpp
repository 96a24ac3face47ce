#include "base/executor.h"

#include <doctest/doctest.h>

#include <atomic>
#include <filesystem>
#include <fstream>
#include <latch>
#include <thread>

#include "base/cores.h"
#include "support/files.h"

namespace optcol::test {

TEST_CASE("work that threads share is all done, and its first error is the one thrown") {
  Executor executor(3);
  std::vector<int> done(100);
  executor.for_each(done.size(), 3, [&](std::size_t i) { ++done[i]; });
  CHECK((done == std::vector<int>(100, 1)));
  const auto failing = [](std::size_t i) {
    if (i >= 40) throw Error(Error::Kind::io, std::to_string(i));
  };
  CHECK_THROWS_WITH(executor.for_each(100, 3, failing), "40");
}

TEST_CASE("an executor uses all its threads and no more, also for loops within tasks") {
  Executor executor(4);
  std::latch all_here(4);
  executor.submit([&] { executor.for_each(4, 4, [&](std::size_t) { all_here.arrive_and_wait(); }); }).get();

  std::atomic<int> busy = 0;
  std::atomic<int> too_many = 0;
  const auto work = [&](std::size_t) {
    too_many += ++busy > 4 ? 1 : 0;
    std::this_thread::yield();
    --busy;
  };
  std::vector<std::future<void>> tasks;
  for (int i = 0; i < 40; ++i) tasks.push_back(executor.submit([&] { executor.for_each(20, 9, work); }));
  for (std::future<void>& task : tasks) task.get();
  CHECK(too_many == 0);
}

TEST_CASE("a container's CPU quota is found in either version of control groups") {
  const auto quota = [](const std::vector<std::pair<std::string, std::string>>& files) {
    const Folder root;
    for (const auto& [name, text] : files) {
      const std::filesystem::path path = root.path + name;
      std::filesystem::create_directories(path.parent_path());
      std::ofstream(path) << text << '\n';
    }
    return cpu_quota(root.path);
  };
  const std::string own = "/proc/self/cgroup";
  const std::string top = "/sys/fs/cgroup/";
  CHECK(quota({}) == 0);
  CHECK(quota({{own, "0::/"}, {top + "cpu.max", "max 100000"}}) == 0);
  CHECK(quota({{own, "0::/"}, {top + "cpu.max", "150000 100000"}}) == 2);
  CHECK(
      quota({{own, "0::/a/b"}, {top + "a/b/cpu.max", "800000 100000"}, {top + "a/cpu.max", "30000 10000"}}) ==
      3);
  const std::string old = "5:cpuset:/x\n4:cpu,cpuacct:/docker/x";
  CHECK(quota({{own, old},
               {top + "cpu/cpu.cfs_quota_us", "50000"},
               {top + "cpu/cpu.cfs_period_us", "100000"}}) == 1);
  CHECK(
      quota({{own, old}, {top + "cpu/cpu.cfs_quota_us", "-1"}, {top + "cpu/cpu.cfs_period_us", "100000"}}) ==
      0);
}

}  // namespace optcol::test
