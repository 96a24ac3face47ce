#include "encodings/strings/lengths.h"

#include <algorithm>
#include <array>
#include <bit>

namespace optcol {

void Lengths::write(std::span<const std::uint32_t> offsets, Buffer& out) {
  const std::size_t count = offsets.size() - 1;
  std::uint32_t least = offsets[1] - offsets[0];
  std::uint32_t most = least;
  for (std::size_t i = 1; i < count; ++i) {
    least = std::min(least, offsets[i + 1] - offsets[i]);
    most = std::max(most, offsets[i + 1] - offsets[i]);
  }
  const unsigned width = std::bit_width(most - least);
  put_varint(out, least);
  out.push(static_cast<std::uint8_t>(width));
  for (std::size_t first = 0; width != 0 && first < count; first += 64) {
    if (first != 0) out.push(static_cast<std::uint16_t>(offsets[first] - offsets[0] - first * least));
    const std::size_t group = std::min<std::size_t>(64, count - first);
    std::array<std::uint8_t, 128> bytes{};  // The low bytes of the excesses, then the high bytes.
    for (std::size_t k = 0; k < group; ++k) {
      const std::uint32_t excess = offsets[first + k + 1] - offsets[first + k] - least;
      bytes[k] = static_cast<std::uint8_t>(excess);
      bytes[64 + k] = static_cast<std::uint8_t>(excess >> 8);
    }
    const std::size_t stride = ceil_div(group, 8);
    std::uint8_t* to = out.extend(stride * width);
    for (std::size_t j = 0; j < width; ++j) {
      for (std::size_t i = 0; i < stride; ++i) {
        // The product gathers one bit of each of eight bytes in its top byte.
        const std::uint64_t bits =
            load<std::uint64_t>(&bytes[j / 8 * 64 + 8 * i]) >> j % 8 & 0x0101010101010101;
        *to++ = static_cast<std::uint8_t>(bits * 0x0102040810204080 >> 56);
      }
    }
  }
}

void Lengths::check_start(std::uint32_t group, std::uint32_t excess) const {
  if (start(group) != excess)
    corrupt("the start of value {} disagrees with the lengths before it", group * 64);
}

std::uint32_t Lengths::checked_total(std::uint32_t excess) const {
  const std::uint64_t sum = std::uint64_t{count_} * least_ + excess;
  if (sum > 0xFFFF'FFFF) corrupt("the lengths add up to {}, more than a page can hold", sum);
  return static_cast<std::uint32_t>(sum);
}

std::uint32_t Lengths::total() const {
  const PageKernels& kernels = page_kernels();
  std::uint32_t excess = 0;
  for (std::uint32_t first = 0; width_ != 0 && first < count_; first += 64) {
    check_start(first / 64, excess);
    const Extent last = kernels.locate(planes(first / 64), std::min(63U, count_ - 1 - first));
    excess += last.first + last.count;
  }
  return checked_total(excess);
}

std::span<std::uint32_t> Lengths::append_ends(std::uint32_t base, Buffer& out) const {
  out.reserve(out.size() + (std::size_t{count_} + 64) * sizeof(std::uint32_t));
  auto* ends = out.extend<std::uint32_t>(count_);
  if (width_ == 0) {
    const std::uint32_t least = least_;
    for (std::uint32_t i = 0, count = count_, end = base; i < count; ++i) ends[i] = end += least;
  } else {
    const PageKernels& kernels = page_kernels();
    // Going on from the stored starts keeps the groups independent of each other.
    for (std::uint32_t first = 0; first < count_; first += 64) {
      kernels.add_up(planes(first / 64), least_, base + first * least_ + start(first / 64), ends + first);
    }
    for (std::uint32_t first = 64; first < count_; first += 64) {
      check_start(first / 64, ends[first - 1] - base - first * least_);
    }
  }
  checked_total(ends[count_ - 1] - base - count_ * least_);
  return {ends, count_};
}

std::uint32_t Lengths::append_ends(Extent values, std::uint64_t most, Buffer& out) const {
  const PageKernels& kernels = page_kernels();
  const std::uint32_t first = locate(values.first, kernels).first;
  auto* ends = out.extend<std::uint32_t>(values.count);
  std::uint64_t end = first;
  for (std::uint32_t i = 0; i < values.count; ++i)
    ends[i] = static_cast<std::uint32_t>(end += locate(values.first + i, kernels).count);
  if (end > std::min<std::uint64_t>(most, UINT32_MAX)) corrupt("a value overruns its page");
  return first;
}

}  // namespace optcol
