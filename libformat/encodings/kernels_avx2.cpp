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

const PageKernels kPageKernels{generic::locate, generic::add_up, generic::count_bits,
                               generic::unpack, generic::gather, generic::overlaps};

}  // namespace optcol::avx2

OPTCOL_TARGET_END

#endif
