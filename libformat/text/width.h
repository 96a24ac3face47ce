// Text as a terminal shows it. Safe to call from several threads.
#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>

namespace optcol::output {

struct Shown {
  std::string text;
  std::size_t width = 0;  // In terminal cells.
};

// Escapes control characters, marks that reorder text, and bytes that are not UTF-8. A result that would be
// wider than `most` is cut, and ends with an ellipsis. Showing a result again changes nothing but the cut.
Shown show(std::string_view text, std::size_t most = std::numeric_limits<std::size_t>::max());

}  // namespace optcol::output
