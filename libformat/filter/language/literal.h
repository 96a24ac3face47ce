// What a literal means for a column. Pure functions, which throw Error::Kind::usage if it does not suit.
#pragma once

#include <optional>

#include "filter/language/tree.h"
#include "filter/match/ranges.h"

namespace optcol::filter {

inline constexpr std::string_view kMomentAdvice =
    "dates and times are written as in '2024-03-01', '2024-03-01 10:30:00' or '2024-03-01T10:30:00.5+01:00'";

// Whether `text` is a number, NaN, an infinity, a date or a timestamp.
bool is_bare_value(std::string_view text);

std::optional<std::string> from_hex(std::string_view digits);

// For a string or binary column. The literal is not null.
std::string bytes_for(const Literal& literal, const Field& field);

// For a column of any other type. The literal is not null.
Place<Int128> place_for(const Literal& literal, const Field& field);

}  // namespace optcol::filter
