// Opens the FILE of a command that reads one.
#pragma once

#include "cli/usage.h"
#include "optcol/io.h"

namespace optcol::cli {

inline std::shared_ptr<const ByteSource> open_argument(const std::string& path) {
  if (path == "-") bad_usage("an optcol file is read from its end, so FILE cannot be -; give its path");
  return open_file(path);
}

}  // namespace optcol::cli
