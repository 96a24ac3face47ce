// Numbers and strings as values of a fixed-width type that the user has stated. Pure functions, which return
// false for what does not fit.
#pragma once

#include <string_view>

#include "optcol/batch.h"
#include "types/number.h"

namespace optcol::json {

// Both append to `data` as a column of the type holds it, which may not be bool. Floats are rounded. For a
// timestamp or a duration, a number counts its units.
bool append_number(const Number& number, const Type& type, Buffer& data);
// Takes what text output gives for the type, and the other spellings of ISO 8601.
bool append_spelled(std::string_view text, const Type& type, Buffer& data);

}  // namespace optcol::json
