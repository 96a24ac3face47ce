#if defined(__aarch64__)

#include <arm_neon.h>

#include <algorithm>
#include <cstring>

#include "filter/kernels/kernels.h"
#include "filter/match/keys.h"

namespace optcol::filter {
namespace {

inline std::uint64_t equal_bytes(const std::uint8_t* at, std::uint8_t byte) {
  const uint8x16_t wanted = vdupq_n_u8(byte);
  const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
  const auto bits = [&](int quarter) {
    return vandq_u8(vceqq_u8(vld1q_u8(at + 16 * quarter), wanted), weights);
  };
  const uint8x16_t sums = vpaddq_u8(vpaddq_u8(bits(0), bits(1)), vpaddq_u8(bits(2), bits(3)));
  return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}

#include "filter/kernels/generic.inc"

}  // namespace

const Kernels& Kernels::neon() { return kThisSet; }

}  // namespace optcol::filter

#endif
