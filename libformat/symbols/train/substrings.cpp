#include "symbols/train/substrings.h"

#include <algorithm>

namespace optcol::symbols {

Substrings::Substrings(const TrainingText& sample, std::size_t least) : sample_(sample) {
  places_.reserve(kMaxSymbolLength * sample.size() * sizeof(std::uint32_t));
  add_bytes();
  Buffer scratch(sample.size() * sizeof(std::uint64_t));
  for (unsigned length = 1; length <= kMaxSymbolLength; ++length) {
    if (length > 1) add_longer(length, least, scratch);
    first_ids_[length] = static_cast<Id>(starts_.size() - 1);
    lengths_.resize(first_ids_[length], static_cast<std::uint8_t>(length));
    link_prefixes(length);
  }
}

void Substrings::add_bytes() {
  const Bytes text(sample_.text(), sample_.size());
  std::array<std::uint32_t, 256> counts{};
  for (const std::uint8_t byte : text) ++counts[byte];
  starts_.push_back(0);
  for (std::size_t byte = 0; byte < 256; ++byte) {
    byte_starts_[byte] = starts_.back();
    if (counts[byte] != 0) starts_.push_back(starts_.back() + counts[byte]);
  }
  auto next = byte_starts_;
  auto* const place = places_.extend<std::uint32_t>(text.size());
  for (std::uint32_t i = 0; i < text.size(); ++i) place[next[text[i]]++] = i;
}

// Moves each place of the last length one byte to the left and sorts by that byte, stably. That is one pass
// of a radix sort, over the places that can still matter.
void Substrings::add_longer(unsigned length, std::size_t least, Buffer& scratch) {
  const std::uint8_t* const text = sample_.text();
  const std::uint8_t* const limits = sample_.limits();
  const auto shorter = places_of_length(length - 1);
  if (shorter.empty()) return;
  std::uint32_t* const sorted = scratch.as<std::uint32_t>().data();
  auto next = byte_starts_;
  for (const std::uint32_t place : shorter) {
    if (place == 0) continue;
    std::uint32_t& slot = next[text[place - 1]];
    sorted[slot] = place - 1;
    slot += limits[place - 1] >> (length - 1) & 1;
  }

  // Keeps the groups of equal substrings that are large enough, with no branch on the data.
  std::uint32_t* const place = places_.as<std::uint32_t>().data();
  std::uint32_t* const new_starts = sorted + sample_.size();
  const std::uint64_t mask = byte_mask(length);
  std::size_t groups = 0;
  std::size_t start = starts_.back();
  std::size_t end = start;
  const auto close_group = [&](bool wanted) {
    const bool kept = wanted & (end - start >= least);
    new_starts[groups] = static_cast<std::uint32_t>(end);
    groups += kept ? 1 : 0;
    start += (end - start) & (0 - std::size_t{kept});
    end -= (end - start) & (0 - std::size_t{wanted});
  };
  std::uint64_t previous = 0;
  for (std::size_t byte = 0; byte < 256; ++byte) {
    for (std::size_t i = byte_starts_[byte], stop = next[byte]; i < stop; ++i) {
      const std::uint32_t at = sorted[i];
      const std::uint64_t bytes = load<std::uint64_t>(text + at) & mask;
      close_group(bytes != previous);
      previous = bytes;
      place[end++] = at;
    }
  }
  close_group(true);
  places_.resize(end * sizeof(std::uint32_t));
  starts_.insert(starts_.end(), new_starts, new_starts + groups);
}

// A prefix is at least as frequent, so it is there, and prefixes come in the same order.
void Substrings::link_prefixes(unsigned length) {
  if (length == 1) return prefixes_.assign(first(2), kNone);
  Id shorter = first(length - 1);
  for (Id id = first(length); id < first(length + 1); ++id) {
    const std::uint64_t wanted = symbol(id).bytes & byte_mask(length - 1);
    while (symbol(shorter).bytes != wanted) ++shorter;
    prefixes_.push_back(shorter);
  }
}

Substrings::Id Substrings::find(Symbol wanted) const noexcept {
  const Id end = first(wanted.length + 1);
  Id low = first(wanted.length);
  for (Id high = end; low < high;) {
    const Id middle = low + (high - low) / 2;
    if (precedes(symbol(middle), wanted)) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low < end && symbol(low) == wanted ? low : kNone;
}

}  // namespace optcol::symbols
