// Tells which encoding some bytes are in. Pure functions.
#pragma once

#include <string_view>

namespace optcol {

// Each gives a name that iconv knows, or nothing.

// By a byte-order mark of UTF-16 or UTF-32.
std::string_view marked_encoding(std::string_view head) noexcept;
// UTF-16 by its zero bytes.
std::string_view unmarked_utf16(std::string_view head) noexcept;
// The code page in which text that is not UTF-8 reads as a language.
std::string_view likely_code_page(std::string_view bytes);

// For a name that likely_code_page gave.
bool is_single_byte(std::string_view code_page) noexcept;

// Whether more of the bytes past ASCII form UTF-8 characters than chance explains in Western text.
bool holds_utf8(std::string_view bytes) noexcept;

}  // namespace optcol
