#include "encodings/kernels/kernels.h"

#include <algorithm>
#include <array>

#include "base/bits.h"

namespace optcol {
namespace {

#include "encodings/kernels/generic.inc"

}  // namespace

const PageKernels& PageKernels::portable() { return generic::kAll; }

// AArch64 always has NEON, so there the compiler vectorises these as they are.
const PageKernels& PageKernels::neon() { return generic::kAll; }

}  // namespace optcol
