#include "input/conversion.h"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "base/fail.h"
#include "io/formats.h"
#include "io/sink.h"

namespace optcol {
namespace {

// `optcol write *.csv` in a folder of two, or IN and OUT the wrong way round, would replace the user's data.
void refuse_other_data(const std::string& path, const Destination& to) {
  if (!S_ISREG(to.status.st_mode) || to.status.st_size == 0 || path.ends_with(".ocol")) return;
  Buffer head;
  if (access(path.c_str(), R_OK) == 0) {
    const auto file = open_file(path);
    head.resize(std::min<std::uint64_t>(file->size(), kFormatMagicBytes));
    file->read(0, head.as<std::uint8_t>());
  }
  const FileFormat format = format_of(head.view());
  const bool known = format.id != FileFormat::Id::unknown;
  if (known ? format.id == FileFormat::Id::optcol : !is_named_as_other_data(path)) return;
  fail(Error::Kind::usage, "{}: the output would replace {}; choose a name that ends in .ocol", path,
       known ? format.name : "a file that is named as data of another format");
}

}  // namespace

ConversionFiles::ConversionFiles(const std::string& from, const std::string& to)
    : make_sink([to] { return create_file(to); }) {
  const Destination target(to);
  input = open_input(from, target.folder.empty() ? P_tmpdir : target.folder);
  if (input->is_file(to))
    fail(Error::Kind::usage, "{}: the output is the same file as the input; choose another name", to);
  if (target.continued >= 0) require_start_of_file(*create_file(to));  // Before the input is used up.
  refuse_other_data(to, target);
  one_attempt = S_ISFIFO(target.status.st_mode) || target.continued >= 0;
}

Progress::Progress(Input& input, Listener listener) : input_(input), listener_(std::move(listener)) {
  input_.on_wait = [this] { show(); };
}

Progress::~Progress() {
  input_.on_wait = [] {};
}

void Progress::show() {
  if (!listener_) return;
  // The head is read more than once, but progress does not go back.
  state_.bytes_read = std::max(state_.bytes_read, input_.position());
  state_.bytes_total = input_.size();
  listener_(state_);
}

void refuse_changed(const Input& input) {
  fail(Error::Kind::input, "{}: the file changed while it was read; try again when it is complete",
       input.name());
}

}  // namespace optcol
