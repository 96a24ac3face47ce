// The instruction-set variants behind hash.h and utf8.h.
#pragma once

#include <cstdint>

#include "base/bytes.h"

namespace optcol {

enum class TextKind : std::uint8_t { ascii, utf8, invalid };

namespace portable {
std::uint64_t xxh3(Bytes bytes, std::uint64_t seed) noexcept;
}

namespace avx2 {
std::uint64_t xxh3(Bytes bytes, std::uint64_t seed) noexcept;
TextKind classify(Bytes text) noexcept;
}  // namespace avx2

namespace avx512 {
std::uint64_t xxh3(Bytes bytes, std::uint64_t seed) noexcept;
TextKind classify(Bytes text) noexcept;
}  // namespace avx512

namespace neon {
TextKind classify(Bytes text) noexcept;
}

}  // namespace optcol
