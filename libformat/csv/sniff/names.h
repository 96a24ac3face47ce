// Makes the names of the columns unique. A pure function.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "csv/split/splitter.h"
#include "input/notes.h"

namespace optcol::csv {

// Names for `width` columns; `header` may be empty. Changes to the first `reported` get notes for `line`.
std::vector<std::string> name_columns(std::span<const Cell> header, std::size_t width, std::size_t reported,
                                      bool keep_spaces, std::uint64_t line, Notes& notes);

}  // namespace optcol::csv
