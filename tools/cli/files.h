// Opens the FILE... of a command that reads them.
#pragma once

#include <algorithm>

#include "cli/commands.h"
#include "cli/internals.h"
#include "cli/usage.h"
#include "optcol/table.h"

namespace optcol::cli {

inline Table open_argument(const Request& request) {
  if (std::ranges::count(request.files, "-") != 0)
    bad_usage("an optcol file is read from its end, so FILE cannot be -; give its path");
  TableOptions options;
  options.url = request.url;
  return Table(request.files, options);
}

}  // namespace optcol::cli
