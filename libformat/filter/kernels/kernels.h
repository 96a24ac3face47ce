// The inner loops of filters, one table for each instruction set. Each sets bit i of `words` if value i
// passes, and leaves the other values' bits alone. Bits past the last value, in its word, are junk.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "base/dispatch.h"
#include "base/strings.h"
#include "optcol/batch.h"

namespace optcol::filter {

struct Kernels {
  // Values that contain `needle`, which is not empty.
  void (*contains)(Strings values, std::string_view needle, std::uint64_t* words);
  // Values whose key is `first` plus 0 to `span`, both cut to the values' width: 1 to 8 bytes.
  void (*in_range)(const Column& values, std::uint64_t first, std::uint64_t span, std::uint64_t* words);
  // Indices whose bit in `table` is set.
  void (*in_table)(std::span<const std::uint32_t> indices, const std::uint8_t* table, std::uint64_t* words);

  OPTCOL_KERNEL_TABLE(Kernels);
};

}  // namespace optcol::filter
