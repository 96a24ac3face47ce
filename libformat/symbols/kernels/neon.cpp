#include "symbols/kernels/kernels.h"

#if defined(__aarch64__)
#include <arm_neon.h>

#include "symbols/kernels/assemble.h"

namespace optcol::symbols {
namespace {

struct Neon {
  using Vector = std::uint8_t __attribute__((vector_size(16)));

  static bool any(Vector vector) { return vmaxvq_u32(vreinterpretq_u32_u8(uint8x16_t(vector))) != 0; }
  static Vector load_parts(const std::uint8_t* from, std::size_t /*stride*/) { return load<Vector>(from); }
  static void store_parts(std::uint8_t* to, std::size_t /*stride*/, Vector vector) { store(to, vector); }

  static std::size_t list_tokens(const std::uint8_t* path, const std::uint8_t* text,
                                 const std::uint16_t* tokens, std::size_t size, std::uint8_t literal,
                                 std::uint16_t* out) {
    // Summed over the lanes in which a code starts: their set, and above it their number.
    const uint16x8_t weights = {0x101, 0x102, 0x104, 0x108, 0x110, 0x120, 0x140, 0x180};
    std::size_t count = 0;
    for (std::size_t i = 0; i < size; i += 8) {
      const uint16x8_t steps = vmovl_u8(vld1_u8(path + i));
      const uint16x8_t token = vbslq_u16(vceqq_u16(steps, vdupq_n_u16(literal)), vmovl_u8(vld1_u8(text + i)),
                                         vbslq_u16(vdupq_n_u16(7), steps, vld1q_u16(tokens + i)));
      const unsigned starts = vaddvq_u16(vandq_u16(vtstq_u16(steps, steps), weights));
      const uint8x16_t packed =
          vqtbl1q_u8(vreinterpretq_u8_u16(token), vld1q_u8(kPackShuffles[starts & 255].data()));
      vst1q_u16(out + count, vreinterpretq_u16_u8(packed));
      count += starts >> 8;
    }
    return count;
  }

  static void unpack12(const std::uint8_t* codes, std::uint16_t* out) {
    const uint8x16_t spread = {0, 1, 1, 2, 3, 4, 4, 5, 6, 7, 7, 8, 9, 10, 10, 11};
    const int16x8_t shifts = {0, -4, 0, -4, 0, -4, 0, -4};
    const uint16x8_t pairs = vreinterpretq_u16_u8(vqtbl1q_u8(vld1q_u8(codes), spread));
    vst1q_u16(out, vandq_u16(vshlq_u16(pairs, shifts), vdupq_n_u16(4095)));
  }

  // Four ends that lie within 31 units are one table look-up.
  template <bool kEscapes>
  static void look_up_ends(const std::uint16_t* places, std::span<std::uint32_t> ends, std::uint32_t at,
                           std::uint32_t base) {
    uint32x4_t cut = vdupq_n_u32(0);
    for (; ends.size() >= 4; ends = ends.subspan(4)) {
      if (ends[3] - ends[0] >= 31) {
        look_up_each_end<kEscapes>(places, ends.first(4), at, base);
        continue;
      }
      const uint8x16x4_t window =
          vld1q_u8_x4(reinterpret_cast<const std::uint8_t*>(places + (ends[0] - at) - 1));
      const uint32x4_t units = vsubq_u32(vld1q_u32(ends.data()), vdupq_n_u32(ends[0]));
      const uint32x4_t bytes = vmlaq_n_u32(vdupq_n_u32(0x03020100), units, 0x02020202);
      const uint32x4_t pairs = vreinterpretq_u32_u8(vqtbl4q_u8(window, vreinterpretq_u8_u32(bytes)));
      const uint32x4_t found = vshrq_n_u32(pairs, 16);
      cut = vorrq_u32(cut, vceqq_u32(found, vandq_u32(pairs, vdupq_n_u32(0xFFFF))));
      vst1q_u32(ends.data(), vaddq_u32(found, vdupq_n_u32(base)));
    }
    if (kEscapes && vmaxvq_u32(cut) != 0) fail_last_escape();
    look_up_each_end<kEscapes>(places, ends, at, base);
  }
};

}  // namespace

const Kernels& Kernels::neon() {
  static constexpr Kernels kTable = assemble_kernels<Neon>();
  return kTable;
}

}  // namespace optcol::symbols
#endif
