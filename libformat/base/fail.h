// Throws an Error with a formatted message, out of line so that hot callers stay small.
#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <utility>

#include "optcol/error.h"

namespace optcol {

// A name from a file or a user, in quotes, cut short and with control characters and bad UTF-8 escaped.
std::string in_quotes(std::string_view name);

template <class... Args>
[[noreturn, gnu::cold, gnu::noinline]] void fail(Error::Kind kind, fmt::format_string<const Args&...> format,
                                                 const Args&... args) {
  throw Error(kind, fmt::format(format, args...));
}

template <class... Args>
[[noreturn, gnu::cold, gnu::noinline]] void corrupt(fmt::format_string<Args...> format, Args... args) {
  throw Error(Error::Kind::corrupt, fmt::format(format, std::move(args)...));
}

}  // namespace optcol
