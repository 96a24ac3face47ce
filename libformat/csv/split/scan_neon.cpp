#if defined(__aarch64__)
#include <arm_neon.h>

#include "csv/split/scan_blocks.h"

namespace optcol::csv {
namespace {

class NeonBlock : public BlockBase<NeonBlock> {
 public:
  explicit NeonBlock(const char* bytes) : lanes_(vld4q_u8(reinterpret_cast<const std::uint8_t*>(bytes))) {}

  // Vector k holds byte 4i + k in lane i. Shifts gather each lane's four results into both halves of
  // its byte, and narrowing takes one half from each.
  std::uint64_t equal(char c) const {
    const uint8x16_t wanted = vdupq_n_u8(static_cast<std::uint8_t>(c));
    const uint8x16_t low = vsriq_n_u8(vceqq_u8(lanes_.val[1], wanted), vceqq_u8(lanes_.val[0], wanted), 1);
    const uint8x16_t high = vsriq_n_u8(vceqq_u8(lanes_.val[3], wanted), vceqq_u8(lanes_.val[2], wanted), 1);
    const uint8x16_t four = vsriq_n_u8(high, low, 2);
    const uint8x8_t bits = vshrn_n_u16(vreinterpretq_u16_u8(vsriq_n_u8(four, four, 4)), 4);
    return vget_lane_u64(vreinterpret_u64_u8(bits), 0);
  }

 private:
  uint8x16x4_t lanes_;
};

}  // namespace

const ScanKernels& ScanKernels::neon() {
  static constexpr ScanKernels kTable{scan_blocks<NeonBlock>};
  return kTable;
}

}  // namespace optcol::csv
#endif
