// Puts nulls among values that were decoded without them.
#pragma once

#include <cstdint>

#include "optcol/batch.h"

namespace optcol {

// The column's last `values` rows, which have no validity bits yet, become `rows` rows, with a value
// wherever `valid` has a bit set.
void spread_values(Column& column, std::uint32_t values, const std::uint8_t* valid, std::uint32_t rows);

}  // namespace optcol
