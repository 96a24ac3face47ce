// Chooses anchors in one pass. A value either borrows from the best of the recently used anchors, or is
// stored whole and becomes one, if the values just ahead would gain more from that than it loses.
#include <algorithm>
#include <array>

#include "encodings/strings/shared.h"

namespace optcol {
namespace {

constexpr std::size_t kAnchors = 16;
constexpr std::size_t kAhead = 8;
constexpr std::size_t kLongest = 8192;  // Longer values take no part, which keeps pages small.
constexpr unsigned kLeastPrefix = 2;
constexpr unsigned kLeastSuffix = 6;  // Shorter ones rarely pay for storing suffix lengths.
constexpr unsigned kAnchorCost = 4;

unsigned gain(Overlap overlap) {
  return overlap.prefix + (overlap.suffix >= kLeastSuffix ? overlap.suffix : 0U);
}

class AnchorFinder {
 public:
  explicit AnchorFinder(Strings values) : values_(values) {
    sharing_.links.reserve(values.size());
    sharing_.pieces.data.reserve(values.bytes());
    sharing_.pieces.offsets.reserve(values.offsets.size_bytes());
    anchors_.fill(usable(values.size()));
  }

  Sharing run() && {
    for (std::size_t i = 0; i < kAhead; ++i) look_at(i);
    for (std::size_t i = 0; i < values_.size(); ++i) {
      const Match match = matches_[i % kAhead];
      const std::string_view value = ahead_[i % kAhead];
      look_at(i + kAhead);
      std::array<Overlap, kAhead> overlaps;
      kernels_.overlaps(value, ahead_, overlaps.data());
      unsigned benefit = 0;
      for (std::size_t k = 0; k < kAhead; ++k) benefit += std::max(gain(overlaps[k]), gains_[k]) - gains_[k];

      const unsigned own = gain(match.overlap);
      if (own >= kLeastPrefix && benefit <= own + kAnchorCost) {
        borrow(i, match);
      } else {
        store_whole(i, value, overlaps);
      }
    }
    return std::move(sharing_);
  }

 private:
  struct Match {
    std::uint32_t anchor;
    std::uint32_t slot;
    Overlap overlap;
  };

  std::string_view usable(std::size_t i) const {
    const bool fits = i < values_.size() && values_.length(i) <= kLongest;
    return fits ? values_[i] : text_of({values_.data + values_.offsets[0], 0});
  }

  void look_at(std::size_t i) {
    const std::size_t k = i % kAhead;
    ahead_[k] = usable(i);
    std::array<Overlap, kAnchors> overlaps;
    kernels_.overlaps(ahead_[k], anchors_, overlaps.data());
    std::uint32_t best = 0;  // The gain above the slot.
    for (std::uint32_t slot = 0; slot < kAnchors; ++slot)
      best = std::max(best, gain(overlaps[slot]) << 8 | slot);
    const std::uint32_t slot = best & 0xFF;
    matches_[k] = {rows_[slot], slot, overlaps[slot]};
    gains_[k] = best >> 8;
  }

  void borrow(std::size_t i, Match match) {
    if (match.overlap.suffix < kLeastSuffix) match.overlap.suffix = 0;
    if (rows_[match.slot] == match.anchor) used_[match.slot] = i + 1;
    sharing_.links.push_back({match.anchor, match.overlap});
    sharing_.pieces.push(values_[i].substr(match.overlap.prefix, values_.length(i) - gain(match.overlap)));
  }

  void store_whole(std::size_t i, std::string_view value, const std::array<Overlap, kAhead>& overlaps) {
    const auto row = static_cast<std::uint32_t>(i);
    sharing_.links.push_back({row, {static_cast<std::uint16_t>(value.size()), 0}});
    sharing_.pieces.push(values_[i]);
    if (value.size() < kLeastPrefix) return;
    const auto slot =
        static_cast<std::uint32_t>(std::min_element(used_.begin(), used_.end()) - used_.begin());
    anchors_[slot] = value;
    rows_[slot] = row;
    used_[slot] = i + 1;
    for (std::size_t k = 0; k < kAhead; ++k) {
      if (gain(overlaps[k]) < gains_[k]) continue;
      gains_[k] = gain(overlaps[k]);
      matches_[k] = {row, slot, overlaps[k]};
    }
  }

  const PageKernels& kernels_ = page_kernels();
  Strings values_;
  Sharing sharing_;

  std::array<std::string_view, kAnchors> anchors_;
  std::array<std::uint32_t, kAnchors> rows_{};
  std::array<std::size_t, kAnchors> used_{};  // When each was last; the stalest is replaced.

  // The next values, value i at i % kAhead, and the best anchor for each so far.
  std::array<std::string_view, kAhead> ahead_;
  std::array<Match, kAhead> matches_{};
  std::array<unsigned, kAhead> gains_{};
};

}  // namespace

Sharing find_anchors(Strings values) { return AnchorFinder(values).run(); }

}  // namespace optcol
