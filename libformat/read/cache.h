// A reader's bounded memory for chunk headers and pages. Safe to share between threads.
//
// The first headers and pages to be used become *resident*: they stay until the reader goes, so
// reading them takes no lock and counts no reference. What comes later shares the last quarter of
// the budget, least recently used first out, so a working set that moves is still served.
#pragma once

#include <atomic>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "layout/chunk.h"

namespace optcol {

class Cache {
 public:
  explicit Cache(std::size_t budget);

  // Each makes its argument resident, unless `slot` is filled already or there is no room left. It returns
  // what the slot then holds.
  const Chunk* admit(std::atomic<const Chunk*>& slot, std::unique_ptr<const Chunk>& header);
  const std::uint8_t* admit(std::atomic<const std::uint8_t*>& slot, Bytes page);

  // False once a page has been turned away.
  bool has_room_for_pages() const noexcept { return !is_full_.load(std::memory_order_relaxed); }

  // See hot_pages.h.
  bool keeps_hot_pages() const noexcept { return keeps_hot_pages_.load(std::memory_order_relaxed); }
  void keep_hot_pages() noexcept {
    if (!keeps_hot_pages()) keeps_hot_pages_ = true;
  }

  // The rest is known by its position in the file.
  std::shared_ptr<const void> find(std::uint64_t position);
  void insert(std::uint64_t position, std::shared_ptr<const void> item, std::size_t bytes);

 private:
  struct Recent {
    std::uint64_t position;
    std::size_t bytes;
    std::shared_ptr<const void> item;
  };

  std::atomic<bool> is_full_ = false;
  std::atomic<bool> keeps_hot_pages_ = false;
  std::mutex& mutex_;
  std::size_t header_room_;
  std::size_t page_room_;
  std::size_t recent_budget_;
  std::size_t recent_bytes_ = 0;
  std::vector<std::unique_ptr<const Chunk>> headers_;
  std::vector<Buffer> slabs_;  // Resident pages fill the last one.
  std::size_t slab_used_ = 0;
  std::list<Recent> recent_;  // Newest first.
  std::unordered_map<std::uint64_t, std::list<Recent>::iterator> places_;
};

}  // namespace optcol
