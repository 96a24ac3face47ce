#include "csv/split/scan_blocks.h"

namespace optcol::csv {
namespace {

class PortableBlock : public BlockBase<PortableBlock> {
 public:
  explicit PortableBlock(const char* bytes) : bytes_(bytes) {}

  std::uint64_t equal(char c) const {
    constexpr std::uint64_t kOnes = 0x0101'0101'0101'0101;
    constexpr std::uint64_t kLow = kOnes * 0x7F;
    constexpr std::uint64_t kGather = 0x0002'0408'1020'4081;  // Moves each byte's top bit to the top byte.
    std::uint64_t bits = 0;
    for (int i = 0; i < 64; i += 8) {
      const std::uint64_t word = load<std::uint64_t>(bytes_ + i) ^ kOnes * static_cast<std::uint8_t>(c);
      bits |= ~(((word & kLow) + kLow) | word | kLow) * kGather >> 56 << i;
    }
    return bits;
  }

 private:
  const char* bytes_;
};

}  // namespace

const ScanKernels& ScanKernels::portable() {
  static constexpr ScanKernels kTable{scan_blocks<PortableBlock>};
  return kTable;
}

}  // namespace optcol::csv
