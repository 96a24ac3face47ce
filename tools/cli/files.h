// Opens the FILE of a command that reads one.
#pragma once

#include "cli/commands.h"
#include "cli/internals.h"
#include "cli/usage.h"
#include "optcol/io.h"

namespace optcol::cli {

inline std::shared_ptr<const ByteSource> open_argument(const Request& request) {
  if (request.file == "-")
    bad_usage("an optcol file is read from its end, so FILE cannot be -; give its path");
  return is_url(request.file) ? open_url(request.file, request.url) : open_file(request.file);
}

}  // namespace optcol::cli
