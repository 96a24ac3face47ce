// Copies chosen rows from one column to another of its type.
#pragma once

#include <span>

#include "optcol/batch.h"

namespace optcol {

// Appends row `place` of `from` for each place. If the strings of `out` would then pass `most_bytes`,
// it changes nothing and returns false.
bool gather_rows(const Column& from, std::span<const std::uint32_t> places, std::size_t most_bytes,
                 Column& out);

// For any type but strings and binary. It appends the data alone, and leaves validity and `rows` as they are.
void gather_numbers(const Column& from, std::span<const std::uint32_t> places, Column& out);

}  // namespace optcol
