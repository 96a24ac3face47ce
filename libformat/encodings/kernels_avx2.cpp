#if defined(__x86_64__)

#include <algorithm>
#include <array>

#include "base/bits.h"
#include "encodings/kernels.h"

OPTCOL_AVX2_BEGIN

namespace optcol::avx2 {
namespace {

#include "encodings/kernels_generic.inc"

}  // namespace

const PageKernels kPageKernels = generic::kAll;

}  // namespace optcol::avx2

OPTCOL_TARGET_END

#endif
