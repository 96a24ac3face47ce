// The ranges of a far source that some reader is holding. Safe to share between threads.
#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "base/bytes.h"
#include "base/locks.h"

namespace optcol {

class Fetched {
 public:
  using Ranges = std::multimap<std::uint64_t, std::shared_ptr<const Buffer>>;  // By position.

  Ranges::iterator add(std::uint64_t position, Buffer bytes) {
    auto held = std::make_shared<const Buffer>(std::move(bytes));
    const std::lock_guard lock(mutex_);
    longest_ = std::max(longest_, held->size());
    return ranges_.emplace(position, std::move(held));
  }

  void remove(Ranges::iterator range) noexcept {
    const std::lock_guard lock(mutex_);
    ranges_.erase(range);
  }

  // What is held from `position` on, if that is `size` bytes or more. `owner` keeps it.
  Bytes find(std::uint64_t position, std::size_t size, std::shared_ptr<const Buffer>& owner) const {
    const std::lock_guard lock(mutex_);
    for (auto range = ranges_.upper_bound(position); range != ranges_.begin();) {
      const std::uint64_t skipped = position - (--range)->first;
      if (skipped + size > longest_) break;
      if (skipped + size <= range->second->size()) return bytes_of(*(owner = range->second)).subspan(skipped);
    }
    return {};
  }

 private:
  std::mutex& mutex_ = fork_safe_lock(kFetchedLock);
  Ranges ranges_;
  std::size_t longest_ = 0;
};

}  // namespace optcol
