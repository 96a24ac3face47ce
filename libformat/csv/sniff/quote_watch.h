// Tab- and pipe-separated files often do not quote, and then a quote at the start of a cell is text.
// The two readings agree until such a quote appears, so the choice waits for it. Belongs to one thread.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "csv/split/scan.h"
#include "input/notes.h"
#include "input/window.h"

namespace optcol::csv {

enum class Quotes : std::uint8_t {
  enclose,
  text,
  // They could enclose cells made of lines that would pass for rows.
  likely_enclose,
  likely_text,
};

inline bool are_text(Quotes quotes) noexcept {
  return quotes == Quotes::text || quotes == Quotes::likely_text;
}

// Judges padded text that starts with a row. `seen_inner` says that earlier bare cells held quotes.
Quotes judge_quotes(std::string_view text, bool whole, Dialect dialect, bool seen_inner = false);

class QuoteWatch {
 public:
  explicit QuoteWatch(bool watching) noexcept : watching_(watching) {}

  // Looks at the window's text from `from` on, and may grow it. `dialect` has no quote; returns one
  // with a quote if the text turns out to need it.
  std::optional<Dialect> check(Window& window, std::size_t from, Dialect dialect, Notes& notes);

 private:
  bool watching_;
  bool seen_inner_ = false;
};

}  // namespace optcol::csv
