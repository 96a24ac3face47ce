// Finds the row group or page that holds a row, in constant time where their sizes are alike.
// Immutable: safe to share between threads.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace optcol {

class RowIndex {
 public:
  // `starts` rises from 0: the first row of each part, and last the number of rows.
  explicit RowIndex(std::vector<std::uint64_t> starts = {0}) : starts_(std::move(starts)) {
    if (size() == 0) return;
    // Buckets are under half the mean part, so that few hold more than one boundary.
    shift_ = std::bit_width(rows() / size() / 4);
    parts_per_row_ = (std::uint64_t{size()} << 32) / rows();
    std::uint32_t part = 0;
    buckets_.resize(((rows() - 1) >> shift_) + 1);
    for (std::uint64_t bucket = 0; bucket < buckets_.size(); ++bucket) {
      while (starts_[part + 1] <= bucket << shift_) ++part;
      buckets_[bucket] = part;
    }
  }

  std::size_t size() const noexcept { return starts_.size() - 1; }
  std::uint64_t rows() const noexcept { return starts_.back(); }
  std::uint64_t start(std::size_t part) const noexcept { return starts_[part]; }
  std::size_t memory_bytes() const noexcept { return 8 * starts_.size() + 4 * buckets_.size(); }

  // Asks the CPU for what find() will need, and returns about what it will give. A caller can then ask for
  // its own data of that part, so that all these cache misses overlap. Requires row < rows().
  std::size_t fetch_ahead(std::uint64_t row) const noexcept {
    const std::size_t guess = row * parts_per_row_ >> 32;
    __builtin_prefetch(buckets_.data() + (row >> shift_));
    __builtin_prefetch(starts_.data() + guess);
    return guess;
  }

  // Requires row < rows().
  std::size_t find(std::uint64_t row) const noexcept {
    std::size_t part = buckets_[row >> shift_];
    part += starts_[part + 1] <= row ? 1 : 0;
    if (starts_[part + 1] > row) [[likely]]
      return part;
    return std::upper_bound(starts_.data() + part, starts_.data() + size(), row) - starts_.data() - 1;
  }

 private:
  std::vector<std::uint64_t> starts_;
  std::vector<std::uint32_t> buckets_;  // The part that holds row (bucket << shift_).
  std::uint64_t parts_per_row_ = 0;     // In units of 2^-32.
  unsigned shift_ = 0;
};

}  // namespace optcol
