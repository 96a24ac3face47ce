#if defined(__x86_64__)

#include "base/kernels/x86.h"

#include <algorithm>
#include <cstring>

#include "filter/kernels/kernels.h"
#include "filter/match/keys.h"

OPTCOL_AVX2_BEGIN

namespace optcol::filter {
namespace {

inline std::uint64_t equal_bytes(const std::uint8_t* at, std::uint8_t byte) {
  const __m256i wanted = _mm256_set1_epi8(static_cast<char>(byte));
  const auto* halves = reinterpret_cast<const __m256i*>(at);
  const auto low =
      static_cast<std::uint32_t>(_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves), wanted)));
  const auto high = static_cast<std::uint32_t>(
      _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves + 1), wanted)));
  return std::uint64_t{high} << 32 | low;
}

#include "filter/kernels/generic.inc"

}  // namespace

const Kernels& Kernels::avx2() { return kThisSet; }

}  // namespace optcol::filter

OPTCOL_TARGET_END

#endif
