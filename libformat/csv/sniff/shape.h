// Finds from the head of the input how its table is laid out.
#pragma once

#include <cstdint>

#include "csv/split/scan.h"
#include "input/notes.h"
#include "input/window.h"
#include "optcol/csv.h"

namespace optcol::csv {

// Which cells the file's writer quotes, and so what quotes say about a cell's type.
enum class Quoting : std::uint8_t {
  minimal,      // Only where it must, or to keep text from being taken for another type.
  non_numeric,  // All but numbers, as R does.
  all,
};

// What a later row is that is written as the header is.
enum class Repeats : std::uint8_t { unremarkable, doubtful, header };

struct TableShape {
  Dialect dialect;
  bool watch_quotes = false;  // See QuoteWatch.
  Quoting quoting = Quoting::minimal;
  std::uint64_t lines_above = 0;
  std::uint64_t header_rows = 1;
  bool row_names = false;       // The header lacks a name for the first column.
  std::size_t least_width = 1;  // Without a header, the first row may be a short one.
  Repeats repeats = Repeats::unremarkable;
  // Whether any of the first numbers holds one.
  bool shows_points = false;
  bool shows_commas = false;
};

// `window` is new, and `options` are from settle_options. What the options state is not guessed.
TableShape find_shape(Window& window, const CsvOptions& options, Notes& notes);

}  // namespace optcol::csv
