// The text that costs a column its type, and where it lies among the typed values. A pure function.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "csv/sniff/shape.h"
#include "csv/split/splitter.h"

namespace optcol::csv {

struct Intruder {
  enum class Place : std::uint8_t {
    nowhere,  // The column is plainly one of text.
    amount,   // It is a number as accountants write it.
    name,     // It names a column, as the header of a file that was joined on does.
    top,      // In the first rows, as units are.
    remark,   // It looks like a comment.
    bottom,   // In the last rows of its batch, as a footer is.
    among,    // Nearly all values around it are typed.
  };

  Place place = Place::nowhere;
  std::size_t top_rows = 0;
};

// cells[row] is the first cell of the column that fits no type. `rows_before` are in earlier batches, and
// `has_values` says that some cell before it has a type.
Intruder place_intruder(std::span<const Cell> cells, std::size_t row, std::uint64_t rows_before,
                        bool has_values, bool is_first_column, const TableShape& shape,
                        std::span<const std::string> names);

}  // namespace optcol::csv
