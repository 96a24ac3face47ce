// Some of a page's positions: the rows that are not null, the starts of runs, the exceptions.
//
//   subset = members:varint  body
//   body   = position:u16 x few                       if 16 * few <= size
//          | bitmap  rank:u16 x ((size - 1) / 512)    otherwise
//
// `few` is the smaller of the numbers of members and of others, and the list names those. Rank k counts
// the members before position 512 * (k + 1). A view of stored bytes: safe to share between threads.
#pragma once

#include <array>
#include <cstdint>

#include "base/bits.h"
#include "encodings/page.h"

namespace optcol {

// One bit for each position of a page.
using PageBits = std::array<std::uint8_t, kMaxPageRows / 8 + kPadding>;

class Subset {
 public:
  struct Place {
    bool member;
    std::uint32_t rank;  // Members before the position.
  };

  static std::size_t stored_size(std::uint32_t size, std::uint32_t members) noexcept;
  static void write(const std::uint8_t* bits, std::size_t first, std::uint32_t size, Buffer& out);

  // Takes constant time and does not look at the body: call check() once before trusting it.
  Subset(ByteReader& in, std::uint32_t size);
  void check() const;

  std::uint32_t members() const noexcept { return members_; }
  Place find(std::uint32_t position) const;
  // Checks the subset and gives it as a bitmap, which may lie in `scratch`. Bits past the size are junk.
  const std::uint8_t* bits(PageBits& scratch) const;

 private:
  std::uint32_t stored(std::size_t at, std::uint32_t i) const noexcept {
    return load<std::uint16_t>(body_ + at + std::size_t{2} * i);
  }

  const std::uint8_t* body_;
  std::uint32_t size_;
  std::uint32_t members_;
};

}  // namespace optcol
