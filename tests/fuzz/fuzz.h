// What the fuzz targets share. tools/fuzz builds and runs them.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "optcol/error.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer names it.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace optcol::test {

inline void expect(bool holds, const char* claim) {
  if (holds) return;
  static_cast<void>(std::fprintf(stderr, "not true: %s\n", claim));
  std::abort();
}

// Any other exception than optcol's own is a finding.
template <class Action>
bool succeeds(Action action) {
  try {
    action();
    return true;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace optcol::test
