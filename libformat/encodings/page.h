// What all encodings know about pages.
#pragma once

#include <cstdint>

#include "base/bytes.h"

namespace optcol {

inline constexpr std::uint32_t kMaxPageRows = 32'768;
inline constexpr std::size_t kPageBytes = 4096;  // What the writer aims at. No limit for a reader.
inline constexpr std::size_t kLongValueBytes = kPageBytes / 2;  // Few longer ones share a page.
inline constexpr std::size_t kChecksumBytes = 8;

struct Extent {
  std::uint32_t first;
  std::uint32_t count;
};

// The part of a page that holds its values, nulls left out. kPadding readable bytes follow.
struct PageValues {
  Bytes bytes;
  std::uint32_t count;  // At least 1.
};

}  // namespace optcol
