#include "base/dispatch.h"

#include <cstdlib>
#include <string>
#include <vector>

#include "base/fail.h"

namespace optcol {
namespace {

std::vector<Kernel> detect() {
  std::vector<Kernel> kernels{Kernel::portable};
#if defined(__x86_64__)
  __builtin_cpu_init();
  // Every CPU with BMI2 has LZCNT, which not every compiler can ask for.
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2") ||
      !__builtin_cpu_supports("popcnt") || !__builtin_cpu_supports("pclmul")) {
    return kernels;
  }
  kernels.push_back(Kernel::avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vbmi") &&
      __builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vpopcntdq")) {
    kernels.push_back(Kernel::avx512);
  }
#elif defined(__aarch64__)
  kernels.push_back(Kernel::neon);
#endif
  return kernels;
}

Kernel choose() {
  const char* wanted = std::getenv("OPTCOL_KERNEL");
  if (wanted == nullptr || *wanted == '\0') return supported_kernels().back();
  std::string names;
  for (const Kernel kernel : supported_kernels()) {
    if (kernel_name(kernel) == wanted) return kernel;
    names.append(names.empty() ? "" : ", ").append(kernel_name(kernel));
  }
  fail(Error::Kind::usage, "OPTCOL_KERNEL is \"{}\", but this CPU runs only: {}", wanted, names);
}

}  // namespace

std::string_view kernel_name(Kernel kernel) noexcept {
  constexpr std::string_view kNames[] = {"portable", "avx2", "avx512", "neon"};
  return kNames[static_cast<int>(kernel)];
}

std::span<const Kernel> supported_kernels() {
  static const std::vector<Kernel> kernels = detect();
  return kernels;
}

Kernel active_kernel() {
  static const Kernel kernel = choose();
  return kernel;
}

}  // namespace optcol
