// Some of a stretch of rows, which count from the start of their row group. A plain value.
#pragma once

#include <cstdint>
#include <vector>

#include "base/bits.h"
#include "layout/row_index.h"
#include "optcol/scan.h"

namespace optcol {

class RowSet {
 public:
  RowSet() = default;
  // All of the rows [begin, end), or none of them.
  RowSet(std::uint32_t begin, std::uint32_t end, bool full);

  std::uint32_t begin() const noexcept { return begin_; }
  std::uint32_t end() const noexcept { return end_; }
  bool empty() const noexcept { return next(begin_) == end_; }
  std::uint32_t count() const noexcept;
  // Bit 0 is row begin(). Bits from end() on are 0.
  std::span<const std::uint64_t> words() const noexcept { return words_; }

  // Requires a row of the stretch.
  bool has(std::uint32_t row) const noexcept {
    return (words_[(row - begin_) / 64] >> (row - begin_) % 64 & 1) != 0;
  }

  // The first member from `row` on, or end().
  std::uint32_t next(std::uint32_t row) const noexcept;
  // Appends the members from `row` on that lie before `end`, until `out` has `most`.
  void list(std::uint32_t row, std::uint32_t end, std::size_t most, std::vector<std::uint32_t>& out) const;
  // The pages that hold a member.
  std::vector<std::uint64_t> pages(const RowIndex& index) const;

  // Of the rows [first, first + count), keeps those whose bit in `bits` is set, or none if that is null.
  // They may reach past the stretch.
  void keep(std::uint64_t first, std::uint64_t count, const std::uint8_t* bits) noexcept;
  void remove(RowRange rows) noexcept { keep(rows.begin, rows.end - rows.begin, nullptr); }

  // Requires the same stretch.
  void subtract(const RowSet& other) noexcept;

 private:
  std::uint32_t begin_ = 0;
  std::uint32_t end_ = 0;
  std::vector<std::uint64_t> words_;
};

}  // namespace optcol
