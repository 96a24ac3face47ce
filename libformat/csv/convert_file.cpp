// convert_csv: a conversion with a path at each end, which must not cost the user another file.
#include <unistd.h>

#include <cstdio>

#include "base/fail.h"
#include "csv/converter.h"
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

CsvResult convert_csv(const std::string& input, const std::string& output, const CsvOptions& csv,
                      const WriterOptions& writer) {
  const Destination to(output);
  const auto source = open_input(input, to.folder.empty() ? P_tmpdir : to.folder);
  if (source->is_file(output)) {
    fail(Error::Kind::usage, "{}: the output is the same file as the input; choose another name", output);
  }
  if (to.continued >= 0) require_start_of_file(*create_file(output));  // Before the input is used up.
  refuse_other_data(output, to);
  csv::Limits limits;
  // These cannot take back a first attempt, so the whole input decides the types before any is made.
  if (S_ISFIFO(to.status.st_mode) || to.continued >= 0) limits.head_bytes = SIZE_MAX;
  return csv::convert(
      *source, [&] { return create_file(output); }, csv, writer, limits);
}

}  // namespace optcol
