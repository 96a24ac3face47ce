// The error that ends a command with the status 2.
#pragma once

#include <fmt/format.h>

#include "optcol/error.h"

namespace optcol::cli {

template <class... Args>
[[noreturn]] void bad_usage(fmt::format_string<const Args&...> format, const Args&... args) {
  throw Error(Error::Kind::usage, fmt::format(format, args...));
}

}  // namespace optcol::cli
