#include "encodings/kernels/kernels.h"

#include <algorithm>
#include <array>

#include "base/bits.h"

namespace optcol {
namespace {

#include "encodings/kernels/generic.inc"

// AArch64 always has NEON, so there the compiler vectorises these as they are.
constexpr PageKernels kPortable = generic::kAll;

}  // namespace

const PageKernels& page_kernels([[maybe_unused]] Kernel kernel) noexcept {
#if defined(__x86_64__)
  if (kernel == Kernel::avx512) return avx512::kPageKernels;
  if (kernel == Kernel::avx2) return avx2::kPageKernels;
#endif
  return kPortable;
}

}  // namespace optcol
