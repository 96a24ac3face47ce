// Numbers the symbols that a chunk uses, and divides the codes into classes so that they take the fewest
// bits. Immutable: safe to share between threads.
#pragma once

#include <span>

#include "symbols/phrases/phrase_table.h"

namespace optcol::phrases {

// How often a parse has each code.
using CodeCounts = std::vector<std::uint32_t>;

class CodeBook {
 public:
  CodeBook(const SymbolList& symbols, const CodeCounts& counts);

  const Buffer& table() const noexcept { return table_; }

  // Appends codes, as they were counted, in their stored form.
  void pack(std::span<const std::uint16_t> codes, Buffer& out) const;

 private:
  struct Entry {
    std::uint16_t index;
    std::uint8_t width;
    std::uint8_t of_class;
  };

  std::vector<Entry> entries_;
  Buffer table_;
};

}  // namespace optcol::phrases
