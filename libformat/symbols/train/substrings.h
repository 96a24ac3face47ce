// Every string of 1 to 8 bytes that a sample repeats, with the places where it starts.
// Immutable: safe to share between threads.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "symbols/train/training_text.h"

namespace optcol::symbols {

// Substrings are numbered by length, then in lexical order.
class Substrings {
 public:
  using Id = std::uint32_t;
  static constexpr Id kNone = ~Id{0};

  // Keeps those that occur at least `least` times, and all single bytes that occur. `sample` must outlive it.
  Substrings(const TrainingText& sample, std::size_t least);

  Id size() const noexcept { return first_ids_.back(); }
  // The ids of one length run from first(length) to first(length + 1).
  Id first(unsigned length) const noexcept { return first_ids_[length - 1]; }
  unsigned length(Id id) const noexcept { return lengths_[id]; }
  Symbol symbol(Id id) const noexcept { return sample_.symbol_at(places(id).front(), length(id)); }
  // The substring without its last byte; kNone for a single byte.
  Id prefix(Id id) const noexcept { return prefixes_[id]; }
  Id find(Symbol wanted) const noexcept;

  // In ascending order. Those of consecutive ids lie one after the other.
  std::span<const std::uint32_t> places(Id id) const noexcept {
    return {places_.as<std::uint32_t>().data() + starts_[id], starts_[id + 1] - starts_[id]};
  }

  std::span<const std::uint32_t> places_of_length(unsigned length) const noexcept {
    const std::size_t start = starts_[first(length)];
    return places_.as<std::uint32_t>().subspan(start, starts_[first(length + 1)] - start);
  }

 private:
  void add_bytes();
  void add_longer(unsigned length, std::size_t least, Buffer& scratch);
  void link_prefixes(unsigned length);

  const TrainingText& sample_;
  std::array<Id, kMaxSymbolLength + 1> first_ids_{};
  std::array<std::uint32_t, 256> byte_starts_{};  // How many bytes of the sample are smaller.
  Buffer places_;
  std::vector<std::uint32_t> starts_;  // Into places_; one more than there are ids.
  std::vector<std::uint8_t> lengths_;
  std::vector<Id> prefixes_;
};

}  // namespace optcol::symbols
