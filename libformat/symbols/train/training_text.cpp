#include "symbols/train/training_text.h"

#include <vector>

#include "symbols/kernels/kernels.h"

namespace optcol::symbols {
namespace {

// A piece's edge moves this far at most to meet the end of a value.
constexpr std::size_t kLongestShift = 256;

// The standard engines' distributions differ between libraries, so the sample has a generator of its own.
class Random {
 public:
  std::size_t below(std::size_t limit) noexcept {
    state_ = state_ * 6364136223846793005 + 1442695040888963407;
    return (state_ >> 32) * limit >> 32;
  }

 private:
  std::uint64_t state_ = 1;
};

// Drops the offsets below `position`, in time logarithmic in their number. One that is not must exist.
void skip_below(std::span<const std::uint32_t>& offsets, std::size_t position) {
  if (offsets.front() >= position) return;
  std::size_t reach = 16;
  while (reach < offsets.size() && offsets[reach] < position) reach *= 2;
  offsets = offsets.subspan(count_at_most(offsets.first(std::min(reach, offsets.size())), position - 1));
}

}  // namespace

TrainingText::TrainingText(Strings values, std::size_t wanted) : column_bytes_(values.bytes()) {
  std::vector<std::uint32_t> ends;
  auto offsets = values.offsets;
  const auto take = [&](std::size_t begin, std::size_t end) {
    for (; offsets.front() < end; offsets = offsets.subspan(1)) {
      if (offsets.front() == begin) continue;
      const auto place = static_cast<std::uint32_t>(text_.size() + offsets.front() - begin);
      if (ends.empty() || ends.back() != place) ends.push_back(place);
    }
    text_.append(values.data + begin, end - begin);
    ends.push_back(static_cast<std::uint32_t>(text_.size()));
  };

  text_.reserve(padded_size(std::min(column_bytes_, wanted + wanted / 4)));
  if (column_bytes_ <= wanted + wanted / 4) {
    take(offsets.front(), offsets.back());
  } else {
    // One piece of about one value from each stretch: neighbours are often too much alike.
    const std::size_t piece = std::clamp<std::size_t>(column_bytes_ / values.size(), 8, 128);
    const std::size_t pieces = ceil_div(wanted, piece);
    const auto snap = [](std::span<const std::uint32_t>& later, std::size_t position) -> std::size_t {
      skip_below(later, position);
      return later.front() - position <= kLongestShift ? later.front() : position;
    };
    Random random;
    for (std::size_t i = 0, taken = 0; i < pieces; ++i) {
      const std::size_t first = values.offsets.front() + column_bytes_ * i / pieces;
      const std::size_t last = values.offsets.front() + column_bytes_ * (i + 1) / pieces - piece;
      const std::size_t start = first + random.below(last - first + 1);
      const std::size_t begin = snap(offsets, std::max(start, taken));
      auto later = offsets;
      taken = snap(later, std::max(start + piece, begin + (text_.empty() ? 1 : 0)));
      if (taken != begin) take(begin, taken);
    }
  }

  size_ = text_.size();
  const std::size_t padded = padded_size(size_);
  text_.resize(padded);
  std::memset(text_.data() + size_, 0, padded - size_ + kPadding);
  limits_.resize(kMaxSymbolLength + padded);
  std::uint8_t* const limit = limits_.data();
  std::memset(limit, 255, kMaxSymbolLength + size_);
  std::memset(limit + kMaxSymbolLength + size_, 1, padded - size_);
  for (std::size_t i = ends.size(); i-- > 0;) store(limit + ends[i], kLimitsBeforeEnd);
  for (std::size_t end = kBlockBytes; end < size_; end += kBlockBytes) {
    store(limit + end, load<std::uint64_t>(limit + end) & kLimitsBeforeEnd);
  }
}

}  // namespace optcol::symbols
