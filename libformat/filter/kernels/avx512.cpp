#if defined(__x86_64__)

#include "base/kernels/x86.h"

#include <algorithm>
#include <cstring>

#include "filter/kernels/kernels.h"
#include "filter/match/keys.h"

OPTCOL_AVX512_BEGIN

namespace optcol::filter {
namespace {

inline std::uint64_t equal_bytes(const std::uint8_t* at, std::uint8_t byte) {
  return _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(at), _mm512_set1_epi8(static_cast<char>(byte)));
}

#include "filter/kernels/generic.inc"

}  // namespace

const Kernels& Kernels::avx512() { return kThisSet; }

}  // namespace optcol::filter

OPTCOL_TARGET_END

#endif
