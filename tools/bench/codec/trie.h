// The encoders that the paper measures: a trie walk from every byte, and FSST's longest match.
// Immutable: safe to share between threads.
#pragma once

#include <array>
#include <vector>

#include "symbols/encoder.h"

namespace optcol::bench {

class Trie {
 public:
  explicit Trie(const symbols::Table& table);

  // Gives what symbols::Encoder gives.
  void encode(Strings values, symbols::Encoded& out) const;
  // The units of the parse that always takes the longest symbol.
  std::uint64_t count_greedy_units(Strings values) const;

 private:
  static constexpr std::uint16_t kNoCode = 0xFFFF;

  struct Choice {
    std::uint32_t units;  // From this byte to the value's end.
    std::uint16_t code;   // kNoCode for an escape.
    std::uint16_t length;
  };

  // Calls `found(code, length)` for each symbol that starts `text`, shortest first.
  template <class Found>
  void walk(Bytes text, Found found) const;
  void choose(Bytes text, Choice* choices) const;

  symbols::Width width_;
  std::vector<std::array<std::uint16_t, 256>> children_;  // 0 for none.
  std::vector<std::uint16_t> codes_;
};

}  // namespace optcol::bench
