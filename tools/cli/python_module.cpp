// The entry point of optcol._core, which joins the library's bindings and this command in one extension.
// libformat/python/optcol/_core.pyi gives its types.
#include <string>
#include <vector>

#include "cli/cli.h"
#include "python/native/bindings.h"

NB_MODULE(_core, module) {
  using namespace optcol::python;
  // A file left open in a global or in an engine's cache is no leak.
  nb::set_leak_warnings(false);
  module.attr("__version__") = OPTCOL_VERSION;
  module.def("run_command", [](const nb::list& given) {
    std::vector<std::string> arguments;
    for (const nb::handle argument : given) arguments.push_back(path_of(nb::cast<nb::bytes>(argument)));
    const Unlocked unlocked;
    return optcol::cli::run(arguments);
  });
  start_runtime();
  bind_scan(module);
  bind_reader(module);
  bind_writers(module);
}
