#include "read/cache.h"

#include <algorithm>

#include "base/locks.h"

namespace optcol {
namespace {

std::atomic<std::size_t> caches_made = 0;

}  // namespace

Cache::Cache(std::size_t budget)
    : mutex_(fork_safe_lock(caches_made++ % kCacheLocks)),
      header_room_(budget / 4),
      page_room_(budget / 2),
      recent_budget_(budget / 4) {}

const Chunk* Cache::admit(std::atomic<const Chunk*>& slot, std::unique_ptr<const Chunk>& header) {
  const std::size_t bytes = header->memory_bytes();
  const std::lock_guard lock(mutex_);
  if (slot == nullptr && bytes <= header_room_) {
    slot = headers_.emplace_back(std::move(header)).get();
    header_room_ -= bytes;
  }
  return slot;
}

const std::uint8_t* Cache::admit(std::atomic<const std::uint8_t*>& slot, Bytes page) {
  constexpr std::size_t kFirstSlab = 64 << 10;
  constexpr std::size_t kLargestSlab = (4 << 20) - 2 * kPadding;
  // Kernels read a page's padding, so no other thread may be filling it.
  const std::size_t bytes = page.size() + kPadding;
  const std::lock_guard lock(mutex_);
  if (slot != nullptr) return slot;
  if (slabs_.empty() || slab_used_ + bytes > slabs_.back().size()) {
    const std::size_t usual = slabs_.empty() ? kFirstSlab : std::min(4 * slabs_.back().size(), kLargestSlab);
    const std::size_t size = std::min(std::max(usual, bytes), page_room_);
    if (size < bytes) {
      is_full_ = true;
      return nullptr;
    }
    slabs_.emplace_back(size);
    page_room_ -= size;
    slab_used_ = 0;
  }
  std::uint8_t* const home = slabs_.back().data() + std::exchange(slab_used_, slab_used_ + bytes);
  std::memcpy(home, page.data(), page.size());
  return slot = home;
}

std::shared_ptr<const void> Cache::find(std::uint64_t position) {
  const std::lock_guard lock(mutex_);
  const auto place = places_.find(position);
  if (place == places_.end()) return nullptr;
  recent_.splice(recent_.begin(), recent_, place->second);
  return place->second->item;
}

void Cache::insert(std::uint64_t position, std::shared_ptr<const void> item, std::size_t bytes) {
  constexpr std::size_t kBookkeeping = 256;
  bytes += kBookkeeping;
  const std::lock_guard lock(mutex_);
  if (bytes > recent_budget_ || places_.contains(position)) return;
  while (recent_bytes_ + bytes > recent_budget_) {
    recent_bytes_ -= recent_.back().bytes;
    places_.erase(recent_.back().position);
    recent_.pop_back();
  }
  recent_.push_front({position, bytes, std::move(item)});
  recent_bytes_ += bytes;
  places_.emplace(position, recent_.begin());
}

}  // namespace optcol
