// The codes of the page that is being written, and what is needed to find repeats of them.
// Belongs to one thread.
#pragma once

#include <vector>

#include "symbols/phrases/vocabulary.h"

namespace optcol::phrases {

struct PageParse {
  static constexpr unsigned kFinderBits = 12;

  // `vocabulary` outlives the parse, and may grow between its values.
  PageParse(const Vocabulary& known, const std::uint8_t* data) : vocabulary(known), text(data) {}

  void reserve(std::size_t size) {
    if (codes.size() >= size) return;
    codes.resize(2 * size);
    starts.resize(2 * size);
  }

  const Vocabulary& vocabulary;
  const std::uint8_t* text;

  std::uint32_t count = 0;            // Set it to 0 to start a page.
  std::vector<std::uint16_t> codes;   // The first `count` are the page's.
  std::vector<std::uint32_t> starts;  // Where in `text` each of them starts, and where the last ends.

  // Where a repeat may start, by a hash of 4 bytes or of 12. Only hints, so a new page leaves them.
  struct Hint {
    std::uint32_t last;   // The last code that started so.
    std::uint32_t other;  // If that is a repeat, the first code that it covers. Else the one before it.
  };
  std::vector<Hint> by_few = std::vector<Hint>(1 << kFinderBits);
  std::vector<Hint> by_many = std::vector<Hint>(1 << kFinderBits);
};

}  // namespace optcol::phrases
