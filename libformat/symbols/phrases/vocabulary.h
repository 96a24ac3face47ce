// Finds the symbols that start at a place in a text, with one load for each of the 16 lengths.
//
// A hash picks a bucket of two 16-bit tags. A symbol whose bucket is full is left out, so training adds the
// best first and keeps only those that fit. A tag may match by chance: what is written is checked first.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <string>
#include <vector>

#include "symbols/phrases/phrase_table.h"

namespace optcol::phrases {

inline constexpr std::uint32_t kByteCodes = 256;

// For each length from 0 to 16, the bits of a symbol's four words that count.
inline constexpr auto kWordMasks = [] {
  std::array<std::array<std::uint32_t, 4>, kLongestSymbol + 1> masks{};
  for (std::size_t length = 0; length <= kLongestSymbol; ++length) {
    for (std::size_t byte = 0; byte < length; ++byte) masks[length][byte / 4] |= 0xFFU << byte % 4 * 8;
  }
  return masks;
}();

inline constexpr std::array<std::uint32_t, 5> kFactors = {0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D, 0x27D4EB2F,
                                                          0x2C1B3C6D};

// The terms of a hash are independent of each other, so a vector kernel makes all 16 hashes at once. Folding
// a word first lets its last byte reach more than the top of the product.
constexpr std::uint32_t hash_term(std::uint32_t word, std::size_t index) noexcept {
  return (word ^ word >> 16) * kFactors[index];
}
constexpr std::uint32_t finish_hash(std::uint32_t terms, std::uint32_t length) noexcept {
  return terms + length * kFactors[4];
}

// `text` is padded.
inline std::uint32_t hash_symbol(const std::uint8_t* text, std::uint32_t length) noexcept {
  std::uint32_t terms = 0;
  for (std::size_t i = 0; i < 4; ++i)
    terms += hash_term(load<std::uint32_t>(text + 4 * i) & kWordMasks[length][i], i);
  return finish_hash(terms, length);
}

// Both are padded.
inline bool same_symbol(const void* a, const void* b, std::uint32_t length) noexcept {
  const auto differing = [&](std::size_t i) {
    return (load<std::uint64_t>(static_cast<const char*>(a) + 4 * i) ^
            load<std::uint64_t>(static_cast<const char*>(b) + 4 * i)) &
           load<std::uint64_t>(&kWordMasks[length][i]);
  };
  return (differing(0) | differing(2)) == 0;
}

// Symbols 0 to 255 are those bytes, so any text has a parse.
class Vocabulary {
 public:
  // It is quickest with about `expected` symbols.
  explicit Vocabulary(std::size_t expected)
      : shift_(32 - std::bit_width(std::clamp<std::size_t>(expected * 2, 512, kFirstRepeat - 1))),
        tags_(std::size_t{2} << (32 - shift_)),
        codes_(tags_.size()) {
    for (std::uint32_t byte = 0; byte < kByteCodes; ++byte)
      symbols_.push(std::string(1, static_cast<char>(byte)));
  }

  const SymbolList& symbols() const noexcept { return symbols_; }
  unsigned shift() const noexcept { return shift_; }
  const std::uint16_t* tags() const noexcept { return tags_.data(); }

  // Never 0, which marks a free slot.
  static std::uint16_t tag_of(std::uint32_t hash) noexcept {
    return static_cast<std::uint16_t>(hash | 0x8000);
  }

  bool may_have(std::uint32_t hash) const noexcept {
    const bool first = tags_[first_slot(hash)] == tag_of(hash);
    const bool second = tags_[first_slot(hash) + 1] == tag_of(hash);
    return first | second;
  }
  // The only code that a symbol with this hash can have.
  std::uint32_t code(std::uint32_t hash) const noexcept {
    return codes_[first_slot(hash) + (tags_[first_slot(hash)] == tag_of(hash) ? 0 : 1)];
  }

  // `symbol` is padded, and has two bytes or more. Returns false if it does not fit, or is there already.
  bool add(std::string_view symbol) {
    const std::uint32_t hash =
        hash_symbol(bytes_of(symbol).data(), static_cast<std::uint32_t>(symbol.size()));
    const std::size_t slot = first_slot(hash) + (tags_[first_slot(hash)] == 0 ? 0 : 1);
    if (tags_[slot] != 0 || may_have(hash) || symbols_.size() == kFirstRepeat) return false;
    tags_[slot] = tag_of(hash);
    codes_[slot] = static_cast<std::uint16_t>(symbols_.size());
    symbols_.push(symbol);
    return true;
  }

 private:
  std::size_t first_slot(std::uint32_t hash) const noexcept { return std::size_t{hash >> shift_} * 2; }

  SymbolList symbols_;
  unsigned shift_;
  std::vector<std::uint16_t> tags_;
  std::vector<std::uint16_t> codes_;
};

}  // namespace optcol::phrases
