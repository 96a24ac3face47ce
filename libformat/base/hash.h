// XXH3, 64 bits, compiled for each kernel's instruction set.
#pragma once

#include <cstdint>

#include "base/bytes.h"
#include "base/kernel.h"

namespace optcol {

std::uint64_t xxh3(Bytes bytes, std::uint64_t seed, Kernel kernel = active_kernel());

}  // namespace optcol
