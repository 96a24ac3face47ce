// UTF-8 as RFC 3629 defines it: no overlong forms, no surrogates, nothing past U+10FFFF.
#pragma once

#include <cstddef>
#include <string_view>

#include "base/dispatch.h"
#include "base/strings.h"

namespace optcol {

// The length of the longest prefix made of whole, valid characters. Scalar: for finding a fault.
std::size_t valid_utf8_prefix(std::string_view text) noexcept;

// Vectorised. Needs no padding.
bool is_utf8(std::string_view text, Kernel kernel = active_kernel());

// Whether each value is valid on its own.
bool all_utf8(Strings values, Kernel kernel = active_kernel());

}  // namespace optcol
