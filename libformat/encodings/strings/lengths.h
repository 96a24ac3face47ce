// Where each value's units begin within a page.
//
//   lengths = least:varint  width:u8  planes  (start:u16  planes)...     one `planes` for 64 values
//   planes  = bitmap x width
//
// Bit k of plane j is bit j of value k's *excess*, its length less `least`, and `start` is the excess of
// all earlier values. So an offset is `width` popcounts instead of a sum. With width 0 nothing follows.
// A view of stored bytes: safe to share between threads.
#pragma once

#include <cstdint>
#include <span>

#include "encodings/kernels/kernels.h"
#include "encodings/page.h"

namespace optcol {

class Lengths {
 public:
  // The writer keeps the units of a page of several values within this.
  static constexpr std::uint32_t kMaxExcess = 65'535;

  static void write(std::span<const std::uint32_t> offsets, Buffer& out);

  // Takes constant time. The rest of the page is the body.
  explicit Lengths(const PageValues& page) : count_(page.count) {
    ByteReader in(page.bytes);
    least_ = static_cast<std::uint32_t>(in.varint("the least length", 0, 0xFFFF'FFFF));
    width_ = in.fixed<std::uint8_t>();
    if (width_ > 16) corrupt("lengths have {} bit planes, more than 16", width_);
    planes_ = in.take(planes_size(count_, width_)).data();
    body_ = in.rest();
  }

  Bytes body() const noexcept { return body_; }

  // Checks the starts against the planes, and returns the sum of the lengths.
  std::uint32_t total() const;

  // Right once total() has passed; before that, the extent may lie outside the body.
  Extent locate(std::uint32_t index, const PageKernels& kernels) const noexcept {
    if (width_ == 0) return {index * least_, least_};
    const Extent excess = kernels.locate(planes(index / 64), index % 64);
    return {index * least_ + start(index / 64) + excess.first, least_ + excess.count};
  }

  // Checks as total() does, and appends to `out` a uint32_t for each value: `base` plus where it ends.
  std::span<std::uint32_t> append_ends(std::uint32_t base, Buffer& out) const;
  // Appends where some values end, and returns where the first starts. None ends after `most`.
  std::uint32_t append_ends(Extent values, std::uint64_t most, Buffer& out) const;

 private:
  static constexpr std::size_t planes_size(std::uint32_t count, std::uint32_t width) noexcept {
    return width == 0 ? 0 : ceil_div(count, 8) * width + std::size_t{2} * ((count - 1) / 64);
  }
  BitPlanes planes(std::uint32_t group) const noexcept {
    const std::uint32_t stride = (count_ + 7) / 8 - 8 * group;
    return {planes_ + std::size_t{group} * (8 * width_ + 2), stride < 8 ? stride : 8, width_};
  }
  // Before the first group lie the two or more bytes of `least` and `width`.
  std::uint32_t start(std::uint32_t group) const noexcept {
    return load<std::uint16_t>(planes(group).data - 2) & (group == 0 ? 0 : 0xFFFF);
  }
  void check_start(std::uint32_t group, std::uint32_t excess) const;
  std::uint32_t checked_total(std::uint32_t excess) const;

  const std::uint8_t* planes_;
  Bytes body_;
  std::uint32_t count_;
  std::uint32_t least_;
  std::uint32_t width_;
};

}  // namespace optcol
