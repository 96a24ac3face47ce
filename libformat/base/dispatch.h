// The instruction sets that kernels are written for, and the choice among them at run time.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace optcol {

enum class Kernel : std::uint8_t {
  portable,
  avx2,    // With BMI1, BMI2, LZCNT, POPCNT and PCLMUL: Haswell, Zen and later.
  avx512,  // Also F, BW, CD, DQ, VL, VBMI, VBMI2 and VPOPCNTDQ: Ice Lake, Zen 4 and later.
  neon,
};

std::string_view kernel_name(Kernel kernel) noexcept;

// The kernels that this CPU runs, from portable to the fastest.
std::span<const Kernel> supported_kernels();

// The fastest, unless OPTCOL_KERNEL names another. Throws Error::Kind::usage if that one cannot run.
Kernel active_kernel();

// A layer's inner loops are a struct of function pointers, which ends in OPTCOL_KERNEL_TABLE.
template <class Table>
const Table& kernels([[maybe_unused]] Kernel kernel) {
#if defined(__x86_64__)
  if (kernel == Kernel::avx512) return Table::avx512();
  if (kernel == Kernel::avx2) return Table::avx2();
#elif defined(__aarch64__)
  if (kernel == Kernel::neon) return Table::neon();
#endif
  return Table::portable();
}

template <class Table>
const Table& kernels() {
  static const Table& active = kernels<Table>(active_kernel());
  return active;
}

}  // namespace optcol

// Each of these is defined in the file of its instruction set.
#define OPTCOL_KERNEL_TABLE(Table) static const Table &portable(), &avx2(), &avx512(), &neon()

// Functions defined between a BEGIN and OPTCOL_TARGET_END may use that instruction set. Include shared
// headers before BEGIN: their inline functions must stay runnable on every CPU.
#define OPTCOL_PRAGMA(text) _Pragma(#text)
#if defined(__clang__)
#define OPTCOL_TARGET_BEGIN(features) \
  OPTCOL_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define OPTCOL_TARGET_END OPTCOL_PRAGMA(clang attribute pop)
#else
#define OPTCOL_TARGET_BEGIN(features) OPTCOL_PRAGMA(GCC push_options) OPTCOL_PRAGMA(GCC target(features))
#define OPTCOL_TARGET_END OPTCOL_PRAGMA(GCC pop_options)
#endif

// clang-format off
#define OPTCOL_AVX2_BEGIN OPTCOL_TARGET_BEGIN("avx2,bmi,bmi2,lzcnt,popcnt,pclmul")
#define OPTCOL_AVX512_BEGIN OPTCOL_TARGET_BEGIN("avx2,bmi,bmi2,lzcnt,popcnt,pclmul,avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,avx512vpopcntdq")
// clang-format on
