// Words that name a field: a table has them in its header, and a preamble down its first column. And those
// that name the figures of a summary.
#pragma once

#include <string_view>

namespace optcol::csv {

// Both tell whether one of its words is such, in any letter case.
bool names_a_field(std::string_view text) noexcept;
bool names_a_statistic(std::string_view text) noexcept;

}  // namespace optcol::csv
