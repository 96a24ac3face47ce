// XXH3, 64 bits, compiled for each kernel's instruction set.
#pragma once

#include <cstdint>
#include <functional>

#include "base/bytes.h"
#include "base/dispatch.h"

namespace optcol {

std::uint64_t xxh3(Bytes bytes, std::uint64_t seed, Kernel kernel = active_kernel());

// The same for what `next` gives, up to its first empty piece.
std::uint64_t xxh3_of_pieces(const std::function<Bytes()>& next, std::uint64_t seed);

}  // namespace optcol
