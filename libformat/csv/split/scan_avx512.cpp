#if defined(__x86_64__)

#include <bit>

#include "base/bits.h"
#include "base/kernels/x86.h"
#include "csv/split/scan.h"

OPTCOL_AVX512_BEGIN
#include "csv/split/scan_blocks.h"

namespace optcol::csv {
namespace {

class Avx512Block {
 public:
  explicit Avx512Block(const char* bytes) : bytes_(_mm512_loadu_si512(bytes)) {}

  std::uint64_t equal(char c) const { return _mm512_cmpeq_epi8_mask(bytes_, _mm512_set1_epi8(c)); }
  static std::uint64_t prefix_xor(std::uint64_t bits) {
    return _mm_cvtsi128_si64(_mm_clmulepi64_si128(_mm_cvtsi64_si128(bits), _mm_set1_epi8(-1), 0));
  }
  static void list(std::uint32_t* out, std::uint64_t bits, std::uint32_t base) {
    constexpr std::int64_t kFirst = 0x0706'0504'0302'0100;
    constexpr std::int64_t kStep = 0x0808'0808'0808'0808;
    const __m512i indexes =
        _mm512_setr_epi64(kFirst, kFirst + kStep, kFirst + 2 * kStep, kFirst + 3 * kStep, kFirst + 4 * kStep,
                          kFirst + 5 * kStep, kFirst + 6 * kStep, kFirst + 7 * kStep);
    constexpr __mmask64 kLowBytes = 0x1111'1111'1111'1111;
    const __m512i packed = _mm512_maskz_compress_epi8(bits, indexes);
    __m512i chosen = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    int left = std::popcount(bits);
    do {
      const __m512i widened = _mm512_maskz_permutexvar_epi8(kLowBytes, chosen, packed);
      _mm512_storeu_si512(out, _mm512_add_epi32(widened, _mm512_set1_epi32(static_cast<int>(base))));
      chosen = _mm512_add_epi32(chosen, _mm512_set1_epi32(16));
      out += 16;
      left -= 16;
    } while (left > 0);
  }

 private:
  __m512i bytes_;
};

}  // namespace

const ScanKernels& ScanKernels::avx512() {
  static constexpr ScanKernels kTable{scan_blocks<Avx512Block>};
  return kTable;
}

}  // namespace optcol::csv
OPTCOL_TARGET_END
#endif
