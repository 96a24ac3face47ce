#include "io/ranges.h"

#include <algorithm>

namespace optcol {
namespace {

void join_within(std::vector<ByteRange>& ranges, std::uint64_t gap) {
  std::size_t kept = 0;
  for (const ByteRange range : ranges) {
    if (kept != 0 && range.begin <= ranges[kept - 1].end + gap) {
      ranges[kept - 1].end = std::max(ranges[kept - 1].end, range.end);
    } else {
      ranges[kept++] = range;
    }
  }
  ranges.resize(kept);
}

}  // namespace

std::vector<ByteRange> merge_ranges(std::vector<ByteRange> ranges) {
  // Once requests have to wait for each other, one costs its share of a round trip, in which megabytes could
  // come.
  std::ranges::sort(ranges, {}, &ByteRange::begin);
  join_within(ranges, kFreeGapBytes);
  for (std::uint64_t gap = 2 * kFreeGapBytes; ranges.size() > kMostInFlight && gap < kUnjoinedGapBytes;
       gap *= 2)
    join_within(ranges, gap);
  return ranges;
}

}  // namespace optcol
