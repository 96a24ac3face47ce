// Opens the FILE... of a command that reads them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "optcol/table.h"

namespace optcol::cli {

Table open_argument(const Request& request);

// The same, but of several files, those that cannot be opened are reported and left out.
struct Remains {
  explicit Remains(const Request& request);

  std::vector<Table> tables;  // One. If the files do not make a table, `clash` says why, and each is its own.
  std::optional<Error> clash;
  std::string name;
  std::uint64_t lost_files = 0;
};

}  // namespace optcol::cli
