// The entry point of optcol._core, which joins the library's bindings and this command in one extension.
// libformat/python/optcol/_core.pyi gives its types.
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "cli/cli.h"
#include "input/input.h"
#include "optcol/arrow.h"
#include "python/native/bindings.h"

namespace {

namespace nb = nanobind;

void open_with_pyarrow(const std::string& path, optcol::Input& input, ArrowArrayStream* out) {
  const nb::gil_scoped_acquire locked;
  const nb::object read = nb::cpp_function([&input](std::size_t most) {
    optcol::Buffer bytes(most);
    return nb::bytes(bytes.data(), input.read(bytes.as<std::uint8_t>()));
  });
  try {
    const nb::object open_table = nb::module_::import_("optcol._formats").attr("open_table");
    const auto stream = nb::cast<nb::capsule>(open_table(nb::bytes(path.data(), path.size()), read));
    *out = std::exchange(*static_cast<ArrowArrayStream*>(stream.data("arrow_array_stream")), {});
  } catch (const nb::python_error& error) {
    throw optcol::Error(optcol::Error::Kind::input, nb::str(error.value()).c_str());
  }
}

}  // namespace

NB_MODULE(_core, module) {
  using namespace optcol::python;
  // A file left open in a global or in an engine's cache is no leak.
  nb::set_leak_warnings(false);
  module.attr("__version__") = OPTCOL_VERSION;
  module.def("run_command", [](const nb::list& given) {
    std::vector<std::string> arguments;
    for (const nb::handle argument : given) arguments.push_back(path_of(nb::cast<nb::bytes>(argument)));
    const Unlocked unlocked;
    return optcol::cli::run(arguments, open_with_pyarrow);
  });
  start_runtime(module);
  bind_scan(module);
  bind_reader(module);
  bind_lookup(module);
  bind_writers(module);
}
