// Puts nulls among values that were decoded without them.
#pragma once

#include <cstdint>

#include "optcol/batch.h"

namespace optcol {

// The column's last `values` rows, which have no validity bits yet, become `rows` rows, with a value
// wherever `valid` has a bit set.
void spread_values(Column& column, std::uint32_t values, const std::uint8_t* valid, std::uint32_t rows);

void append_nulls(Column& column, std::size_t count);

// Records `rows` more validity bits, `nulls` of them clear, and leaves `rows` of the column alone.
void append_validity(Column& column, const std::uint8_t* valid, std::size_t rows, std::size_t nulls);

}  // namespace optcol
