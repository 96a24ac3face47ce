// The optcol command as a function, for programs that offer it under their own entry point.
#pragma once

#include <span>
#include <string>

namespace optcol::cli {

// Takes the arguments after the program's name, and returns the exit status. It takes over the process's
// standard streams and signals, so call it once, from the main thread, and then exit.
int run(std::span<const std::string> arguments);

}  // namespace optcol::cli
