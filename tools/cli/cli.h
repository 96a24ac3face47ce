// The optcol command as a function, for programs that offer it under their own entry point.
#pragma once

#include <span>
#include <string>

struct ArrowArrayStream;

namespace optcol {
class Input;
}

namespace optcol::cli {

// Reads Parquet, or an Arrow file or stream. `input` is `path`, at its start, and outlives `out`. Throws
// Error::Kind::input.
using TableOpener = void (*)(const std::string& path, Input& input, ArrowArrayStream* out);

// Takes the arguments after the program's name, and returns the exit status. It takes over the process's
// standard streams and signals, so call it once, from the main thread, and then exit. Without `open_table`,
// write refuses those formats.
int run(std::span<const std::string> arguments, TableOpener open_table = nullptr);

}  // namespace optcol::cli
