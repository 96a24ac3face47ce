// Parses the values of arguments and options. All of these throw Error::Kind::usage.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "optcol/scan.h"

namespace optcol::cli {

std::uint64_t parse_count(std::string_view text, std::uint64_t least, std::uint64_t most);

// One ASCII character, or its name, such as "tab" or "\t".
char parse_character(std::string_view text);

// The index of `text` among `choices`.
std::size_t parse_choice(std::string_view text, std::span<const std::string_view> choices);

// Names between commas. One that holds a comma or starts with a quote is quoted as in CSV.
std::vector<std::string> parse_names(std::string_view list);

// "7", "10:20", "10:" or ":20" in a file of `rows` rows. A range is cut at the last row.
RowRange parse_rows(std::string_view text, std::uint64_t rows);

}  // namespace optcol::cli
