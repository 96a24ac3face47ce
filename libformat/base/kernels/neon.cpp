#if defined(__aarch64__)

#include <arm_neon.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "base/kernels/kernels.h"

namespace optcol::neon {
namespace {

using Vector = std::uint8_t __attribute__((vector_size(16)));

inline Vector look_up(const std::uint8_t* table, Vector nibbles) noexcept {
  return reinterpret_cast<Vector>(vqtbl1q_u8(vld1q_u8(table), reinterpret_cast<uint8x16_t>(nibbles)));
}

inline bool any_high(Vector bytes) noexcept { return vmaxvq_u8(reinterpret_cast<uint8x16_t>(bytes)) > 127; }

#include "base/kernels/load_near.inc"
#include "base/kernels/utf8_vector.inc"

}  // namespace

TextKind classify(Bytes text) noexcept { return classify_vectors(text); }

}  // namespace optcol::neon

#endif
