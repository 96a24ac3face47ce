#include "read/cache.h"

#include <algorithm>

namespace optcol {

bool Cache::admit_header(std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  if (bytes > header_room_) return false;
  header_room_ -= bytes;
  return true;
}

std::uint8_t* Cache::admit_page(std::size_t bytes) {
  constexpr std::size_t kFirstSlab = 64 << 10;
  constexpr std::size_t kLargestSlab = (4 << 20) - 2 * kPadding;
  // Kernels read a page's padding, so no other thread may be filling it.
  bytes += kPadding;
  const std::lock_guard lock(mutex_);
  if (slabs_.empty() || slab_used_ + bytes > slabs_.back().size()) {
    const std::size_t usual = slabs_.empty() ? kFirstSlab : std::min(4 * slabs_.back().size(), kLargestSlab);
    const std::size_t size = std::min(std::max(usual, bytes), page_room_);
    if (size < bytes) return nullptr;
    slabs_.emplace_back(size);
    page_room_ -= size;
    slab_used_ = 0;
  }
  slab_used_ += bytes;
  return slabs_.back().data() + slab_used_ - bytes;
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
