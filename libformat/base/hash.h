// XXH3, 64 bits, compiled for each kernel's instruction set.
#pragma once

#include <cstdint>
#include <functional>

#include "base/kernels/kernels.h"

namespace optcol {

inline std::uint64_t xxh3(Bytes bytes, std::uint64_t seed, const ByteKernels& set = kernels<ByteKernels>()) {
  return set.xxh3(bytes.data(), bytes.size(), seed);
}

// The same for what `next` gives, up to its first empty piece.
std::uint64_t xxh3_of_pieces(const std::function<Bytes()>& next, std::uint64_t seed);

}  // namespace optcol
