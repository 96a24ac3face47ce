// Checks the options of a conversion, and brings them into one form. Pure functions.
#pragma once

#include <optional>
#include <string_view>

#include "optcol/csv.h"

namespace optcol::csv {

// The character that "tab", "semicolon" and the like stand for.
std::optional<char> named_character(std::string_view name) noexcept;

// In the result, `delimiter` is set if any is stated, `delimiter_text` only if that is more than one byte,
// and `header` if `header_rows` is. Throws Error::Kind::usage.
CsvOptions settle_options(CsvOptions options);

}  // namespace optcol::csv
