// What the library and its program need of the file sink, besides create_file().
#pragma once

#include <sys/stat.h>

#include <string>

#include "optcol/io.h"

namespace optcol {

// What create_file() finds at a path. Throws Error::Kind::io if nothing can be written there.
struct Destination {
  explicit Destination(const std::string& path);

  bool exists() const noexcept { return status.st_mode != 0; }

  struct stat status {};
  std::string folder;  // Where links lead. Empty for a pipe, a device or a descriptor, which is not replaced.
  std::string name;
  int continued = -1;  // The descriptor, if its file is to be added to and not emptied, as after >>.
};

// Throws Error::Kind::usage if the sink is from create_file() and adds to a file that holds bytes already.
// Text may follow them, but a table there could not be read.
void require_start_of_file(const ByteSink& sink);

// For a signal handler that is about to end the process, on the thread that writes: removes the hidden
// names of the files that have one, two at most. Safe in a signal handler.
void remove_unfinished_file() noexcept;

}  // namespace optcol
