// The inner loops of the page encodings, one table for each instruction set.
// Stored bytes are followed by kPadding readable bytes, and outputs by kPadding writable ones.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "base/kernel.h"
#include "base/strings.h"

namespace optcol {

// Up to 64 numbers as bit planes: bit k of plane j is bit j of number k.
struct Planes {
  const std::uint8_t* data;
  std::uint32_t stride;  // Bytes a plane: 1 to 8.
  std::uint32_t width;   // Planes: 0 to 16.
};

struct Extent {
  std::uint32_t first;
  std::uint32_t count;
};

// Bytes that two strings share at their starts, and then at their ends.
struct Overlap {
  std::uint16_t prefix;
  std::uint16_t suffix;
};

struct PageKernels {
  // The sum of the numbers before number k, and number k.
  Extent (*locate)(Planes planes, std::uint32_t k);
  // Writes 64 running sums of `least` plus each number, going on from `start`.
  void (*add_up)(Planes planes, std::uint32_t least, std::uint32_t start, std::uint32_t* sums);
  // The set bits among the first `count`.
  std::uint32_t (*count_bits)(const std::uint8_t* bits, std::uint32_t count);
  // `base` plus each of `out.size()` numbers of 1 to 64 bits.
  void (*unpack)(const std::uint8_t* bits, unsigned width, std::uint64_t base, std::span<std::uint64_t> out);
  // Copies entries[index] for each index to `out`, one after another.
  void (*gather)(Strings entries, std::span<const std::uint32_t> indices, std::uint8_t* out);
  // Compares `value` with each of `others`. All are padded, and shorter than 64 KiB.
  void (*overlaps)(std::string_view value, std::span<const std::string_view> others, Overlap* out);
};

const PageKernels& page_kernels(Kernel kernel) noexcept;

inline const PageKernels& page_kernels() {
  static const PageKernels& active = page_kernels(active_kernel());
  return active;
}

namespace avx2 {
extern const PageKernels kPageKernels;
}
namespace avx512 {
extern const PageKernels kPageKernels;
}

}  // namespace optcol
