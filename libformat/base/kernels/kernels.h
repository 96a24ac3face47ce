// The instruction-set variants behind hash.h and utf8.h.
#pragma once

#include <cstdint>

#include "base/bytes.h"
#include "base/dispatch.h"

namespace optcol {

enum class TextKind : std::uint8_t { ascii, utf8, invalid };

struct ByteKernels {
  std::uint64_t (*xxh3)(const void* bytes, std::size_t size, std::uint64_t seed);
  TextKind (*classify)(Bytes text);

  OPTCOL_KERNEL_TABLE(ByteKernels);
};

}  // namespace optcol
