// UTF-8 as RFC 3629 defines it: no overlong forms, no surrogates, nothing past U+10FFFF.
#pragma once

#include <cstddef>
#include <string_view>

#include "base/kernels/kernels.h"
#include "base/strings.h"

namespace optcol {

// The length of the longest prefix made of whole, valid characters. Scalar: for finding a fault.
std::size_t valid_utf8_prefix(std::string_view text) noexcept;

// Vectorised. Needs no padding.
inline bool is_utf8(std::string_view text, const ByteKernels& set = kernels<ByteKernels>()) {
  return set.classify(bytes_of(text)) != TextKind::invalid;
}

// Whether each value is valid on its own.
bool all_utf8(Strings values, const ByteKernels& set = kernels<ByteKernels>());

}  // namespace optcol
