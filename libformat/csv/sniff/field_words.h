// Words that name a field. A table has them in its header, and a preamble down its first column.
#pragma once

#include <string_view>

namespace optcol::csv {

// Whether one of its words is such, in any letter case.
bool names_a_field(std::string_view text) noexcept;

}  // namespace optcol::csv
