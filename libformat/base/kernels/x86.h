// The x86 intrinsics, for kernel files.
#pragma once

// g++ 12 warns about the deliberately undefined operands inside its own AVX-512 intrinsics.
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
