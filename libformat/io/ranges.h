// Turns the ranges that are wanted of a far source into requests. Pure functions.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace optcol {

// Enough for a page of each column of a wide table in one round trip.
inline constexpr std::size_t kMostInFlight = 256;

// Reading so many bytes between two ranges costs less than a request, whether to the system or to a server.
inline constexpr std::uint64_t kFreeGapBytes = 2 << 10;

// Ranges this far apart never share a request.
inline constexpr std::uint64_t kUnjoinedGapBytes = 64 << 10;

struct ByteRange {
  std::uint64_t begin;
  std::uint64_t end;

  bool operator==(const ByteRange&) const = default;
};

// Ranges that cover them all, in order and apart. Neighbours are joined where the gap costs less than a
// request.
std::vector<ByteRange> merge_ranges(std::vector<ByteRange> ranges);

}  // namespace optcol
