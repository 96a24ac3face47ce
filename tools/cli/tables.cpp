#include "cli/tables.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

namespace optcol::cli {

bool holds_table(Input& input) {
  std::array<std::uint8_t, kFormatMagicBytes> head{};
  input.rewind();
  const std::size_t size = input.read(head);
  input.rewind();
  return format_of({reinterpret_cast<const char*>(head.data()), size}).id == FileFormat::Id::table;
}

CsvResult convert_table(const Request& request, const ConversionFiles& files, const WriterOptions& writer,
                        const Progress::Listener& on_progress) try {
  Input& input = *files.inputs[0];
  input.last_pass();
  ArrowArrayStream stream{};
  request.open_table(request.files[0], input, &stream);
  CsvResult result =
      arrow::write_stream(&stream, request.csv.table, files.make_sink, writer, [&](std::uint64_t rows) {
        on_progress({.rows = rows, .bytes_read = std::max(input.size(), input.position())});
      });
  result.input_bytes = std::max(input.size(), input.position());
  return result;
} catch (const Error& error) {
  if (error.kind() != Error::Kind::input) throw;
  const std::string_view message = error.what();  // pyarrow ends it with a traceback.
  throw Error(error.kind(), fmt::format("{}: {}", files.inputs[0]->name(),
                                        message.substr(0, message.find(". Detail: Python exception"))));
}

}  // namespace optcol::cli
