// The library's long-lived mutexes. A fork waits for them, so that its child finds none of them taken.
#pragma once

#include <pthread.h>

#include <array>
#include <cstddef>
#include <mutex>

namespace optcol {

// A thread that holds one may take only a later one. Caches take turns among the first.
inline constexpr std::size_t kCacheLocks = 16;
inline constexpr std::size_t kFetchedLock = kCacheLocks;
inline constexpr std::size_t kDescriptorLock = kFetchedLock + 1;
inline constexpr std::size_t kExecutorLock = kDescriptorLock + 1;
inline constexpr std::size_t kMemoryLock = kExecutorLock + 1;

inline std::mutex& fork_safe_lock(std::size_t number) {
  struct alignas(64) Lock : std::mutex {};
  // Never destroyed, since threads and buffers may outlive static destructors.
  static auto* const locks = [] {
    const auto lock = [] {
      for (std::size_t i = 0; i <= kMemoryLock; ++i) fork_safe_lock(i).lock();
    };
    const auto unlock = [] {
      for (std::size_t i = 0; i <= kMemoryLock; ++i) fork_safe_lock(i).unlock();
    };
    pthread_atfork(lock, unlock, unlock);
    return new std::array<Lock, kMemoryLock + 1>;
  }();
  return (*locks)[number];
}

}  // namespace optcol
