#include "input/conversion.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <filesystem>
#include <system_error>
#include <utility>

#include "base/bytes.h"
#include "base/fail.h"
#include "input/decompress.h"
#include "io/formats.h"
#include "io/posix.h"
#include "io/sink.h"

namespace optcol {
namespace {

// The first bytes of a regular file, or none if it may not be read.
Buffer head_of_file(const std::string& path, std::size_t most) {
  if (access(path.c_str(), R_OK) != 0) return {};
  const auto file = open_file(path);
  Buffer head(std::min<std::uint64_t>(file->size(), most));
  file->read(0, head.as<std::uint8_t>());
  return head;
}

// `optcol write *.csv` in a folder of two, or IN and OUT the wrong way round, would replace the user's data.
// After several inputs, any file that is there may be one more.
void refuse_other_data(const std::string& path, const Destination& to, bool after_several) {
  if (!S_ISREG(to.status.st_mode) || to.status.st_size == 0 || path.ends_with(".ocol")) return;
  const Buffer head = head_of_file(path, kFormatMagicBytes);
  const FileFormat format = format_of(head.view());
  const bool known = format.id != FileFormat::Id::unknown;
  if (known ? format.id == FileFormat::Id::optcol : !after_several && !is_named_as_other_data(path)) return;
  fail(Error::Kind::usage, "{}: the output would replace {}; choose a name that ends in .ocol", path,
       known           ? format.name
       : after_several ? "a file of another format"
                       : "a file that is named as data of another format");
}

// Jobs that write a file for each of their tasks leave empty ones, compressed like the others.
bool is_blank_file(Input& input, const std::string& path) {
  std::array<std::uint8_t, 256> bytes{};
  if (!input.is_file(path) || input.size() >= bytes.size()) return false;
  const std::unique_ptr<ByteStream> unpacked = decompress(input);
  std::string_view text = text_of(Bytes(bytes).first((unpacked ? *unpacked : input).read(bytes)));
  input.rewind();
  if (text.size() == bytes.size()) return false;
  constexpr std::string_view kMark = "\uFEFF";
  if (text.starts_with(kMark)) text.remove_prefix(kMark.size());
  return text.find_first_not_of("\r\n") == std::string_view::npos;
}

// Up to a few hundred bytes of it, with its end. Empty unless `path` is a file that can be read.
std::string first_line_of_file(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return {};
  const Buffer head = head_of_file(path, 256);
  return std::string(head.view().substr(0, std::min(head.view().find_first_of("\r\n"), head.size()) + 1));
}

// `--bad-rows *.csv` would empty the first of the files. Bad rows have no header.
void refuse_other_input(const std::string& bad_rows, const std::string& input) {
  const std::string line = first_line_of_file(bad_rows);
  if (line.empty() || line != first_line_of_file(input)) return;
  fail(Error::Kind::usage,
       "{}: the bad rows would replace a file that starts as {} does; choose another name", bad_rows, input);
}

bool is_written_once(const Destination& to) { return S_ISFIFO(to.status.st_mode) || to.continued >= 0; }

bool is_same_place(const Destination& a, const Destination& b) {
  if (a.exists() || b.exists()) return same_file(a.status, b.status) && !S_ISCHR(a.status.st_mode);
  std::error_code unknown;
  return a.name == b.name && std::filesystem::equivalent(a.folder, b.folder, unknown);
}

}  // namespace

ConversionFiles::ConversionFiles(std::span<const std::string> from, const std::string& to,
                                 const std::string& bad_rows)
    : make_sink([to] { return create_file(to); }) {
  if (from.empty()) fail(Error::Kind::usage, "there is no input; give at least one file");
  if (std::ranges::count(from, "-") > 1) fail(Error::Kind::usage, "standard input can be read only once");
  const Destination target(to);
  for (const std::string& path : from) {
    Input& input = *inputs.emplace_back(open_input(path, target.folder.empty() ? P_tmpdir : target.folder));
    for (const std::string& output : {to, bad_rows}) {
      if (input.is_file(output))
        fail(Error::Kind::usage, "{}: the output is the same file as the input; choose another name", output);
    }
    if (from.size() == 1) continue;
    const bool is_needless = (inputs.size() > 1 || &path != &from.back()) && is_blank_file(input, path);
    input.rest();
    if (is_needless) inputs.pop_back();
  }
  if (target.continued >= 0) require_start_of_file(*create_file(to));  // Before the input is used up.
  refuse_other_data(to, target, from.size() > 1);
  one_attempt = is_written_once(target);
  if (bad_rows.empty()) return;
  const Destination aside(bad_rows);
  if (is_same_place(aside, target))
    fail(Error::Kind::usage, "{}: the bad rows and the table would be one file; choose another name",
         bad_rows);
  refuse_other_input(bad_rows, from[0]);
  make_bad_rows = [bad_rows] { return create_file(bad_rows); };
  one_attempt = one_attempt || aside.folder.empty();
}

Progress::Progress(Inputs inputs, Listener listener) : inputs_(inputs), listener_(std::move(listener)) {
  for (const auto& input : inputs_) {
    input->on_wait = [this] { show(); };
    state_.bytes_total += input->size();
  }
}

Progress::~Progress() {
  for (const auto& input : inputs_) input->on_wait = [] {};
}

void Progress::start_second_pass() noexcept {
  state_ = {.pass = 2, .bytes_total = state_.bytes_total};
  for (const auto& input : inputs_) input->rewind();
}

std::uint64_t Progress::bytes_read() const noexcept {
  std::uint64_t bytes = 0;
  for (const auto& input : inputs_) bytes += input->position();
  return bytes;
}

void Progress::show() {
  if (!listener_) return;
  // The head is read more than once, but progress does not go back.
  state_.bytes_read = std::max(state_.bytes_read, bytes_read());
  listener_(state_);
}

void refuse_changed(Inputs inputs) {
  fail(Error::Kind::input, "{}: the file{} changed while it was read; try again when it is complete",
       inputs[0]->name(), inputs.size() == 1 ? "" : ", or one after it,");
}

}  // namespace optcol
