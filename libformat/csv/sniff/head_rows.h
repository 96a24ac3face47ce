// The first rows of a text under one dialect, from which its layout is guessed. Immutable.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "csv/split/splitter.h"
#include "csv/values/spelling.h"

namespace optcol::csv {

struct SampleCell : Cell {
  Look look;
};

struct SampleRow {
  std::string_view text;          // As it is written.
  std::uint32_t count = 0;        // Cells.
  std::uint32_t filled = 0;       // Cells with more than spaces in them.
  std::uint32_t reach = 0;        // Cells up to the last of those.
  std::uint32_t spaced = 0;       // Filled cells that have a space after their delimiter.
  std::uint32_t crowded = 0;      // Filled bare cells that have none.
  bool after_gap = false;         // The row before has nothing in it.
  std::vector<SampleCell> cells;  // The first ones.
};

using SampleRows = std::span<const SampleRow>;

// The rarer in text, the earlier, but for the pipe.
inline constexpr std::string_view kUsualDelimiters = "\x01\t;,|";
constexpr bool is_usual_delimiter(char c) noexcept {
  return c == '\x01' || c == '\t' || c == ';' || c == ',' || c == '|';
}

inline constexpr std::size_t kSampleRows = 400;

class HeadRows {
 public:
  // `text` is padded and outlives the sample. `whole` says that it ends where the input does.
  HeadRows(std::string_view text, bool whole, const Dialect& dialect, std::size_t most = kSampleRows);

  // Those with something in them, but for the dialect's comments.
  SampleRows rows() const noexcept { return rows_; }

 private:
  std::vector<SampleRow> rows_;
  Buffer scratch_;
};

// The most common number of cells; of several, the first to get there.
std::uint32_t usual_count(SampleRows rows);

}  // namespace optcol::csv
