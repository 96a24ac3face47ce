#if defined(__x86_64__)

#include <bit>

#include "base/bits.h"
#include "base/kernels/x86.h"
#include "csv/split/scan.h"

OPTCOL_AVX2_BEGIN
#include "csv/split/scan_blocks.h"

namespace optcol::csv {
namespace {

class Avx2Block : public BlockBase<Avx2Block> {
 public:
  explicit Avx2Block(const char* bytes)
      : low_(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes))),
        high_(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes + 32))) {}

  std::uint64_t equal(char c) const {
    const __m256i wanted = _mm256_set1_epi8(c);
    const auto low = static_cast<std::uint32_t>(_mm256_movemask_epi8(_mm256_cmpeq_epi8(low_, wanted)));
    const auto high = static_cast<std::uint32_t>(_mm256_movemask_epi8(_mm256_cmpeq_epi8(high_, wanted)));
    return std::uint64_t{high} << 32 | low;
  }
  static std::uint64_t prefix_xor(std::uint64_t bits) {
    return _mm_cvtsi128_si64(_mm_clmulepi64_si128(_mm_cvtsi64_si128(bits), _mm_set1_epi8(-1), 0));
  }

 private:
  __m256i low_;
  __m256i high_;
};

}  // namespace

const ScanKernels& ScanKernels::avx2() {
  static constexpr ScanKernels kTable{scan_blocks<Avx2Block>};
  return kTable;
}

}  // namespace optcol::csv
OPTCOL_TARGET_END
#endif
