#if defined(__aarch64__)

#include <arm_neon.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "base/kernels/kernels.h"

namespace optcol {
namespace {

using Vector = std::uint8_t __attribute__((vector_size(16)));

inline Vector look_up(const std::uint8_t* table, Vector nibbles) noexcept {
  return reinterpret_cast<Vector>(vqtbl1q_u8(vld1q_u8(table), reinterpret_cast<uint8x16_t>(nibbles)));
}

inline bool any_high(Vector bytes) noexcept { return vmaxvq_u8(reinterpret_cast<uint8x16_t>(bytes)) > 127; }

#include "base/kernels/load_near.inc"
#include "base/kernels/utf8_vector.inc"

}  // namespace

const ByteKernels& ByteKernels::neon() {
  static const ByteKernels kTable{portable().xxh3, classify_vectors};
  return kTable;
}

}  // namespace optcol

#endif
