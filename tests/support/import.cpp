#include "support/import.h"

#include <fmt/format.h>

#include <type_traits>

#include "base/bytes.h"
#include "support/files.h"

namespace optcol::csv {
namespace {

class CommittedSink final : public ByteSink {
 public:
  explicit CommittedSink(std::string& file) : file_(file) {}
  void write(Bytes bytes) override { bytes_ += text_of(bytes); }
  void commit() override { file_ = std::move(bytes_); }

 private:
  std::string& file_;
  std::string bytes_;
};

std::string describe(const Value& value) {
  return std::visit(
      []<class T>(const T& held) -> std::string {
        if constexpr (std::is_same_v<T, std::monostate>) {
          return "-";
        } else if constexpr (std::is_same_v<T, std::string_view>) {
          return fmt::format("'{}'", held);
        } else {
          return fmt::format("{}", held);
        }
      },
      value);
}

}  // namespace

std::string describe_rows(const Batch& batch) {
  std::string rows;
  for (std::size_t row = 0; row < batch.rows; ++row) {
    for (const Column& column : batch.columns) {
      if (!rows.empty()) rows += &column == batch.columns.data() ? ' ' : '|';
      rows += describe(column.value(row));
    }
  }
  return rows;
}

Imported import_from(Inputs inputs, CsvOptions options, const Limits& limits, unsigned threads) {
  Imported result;
  options.on_note = [&](const std::string& note) { result.notes += note + "\n"; };
  if (!options.on_progress)
    options.on_progress = [&](const CsvProgress& progress) { result.passes = progress.pass; };
  try {
    const auto make_sink = [&] { return std::make_shared<CommittedSink>(result.file); };
    const auto make_bad_rows = [&] { return std::make_shared<CommittedSink>(result.bad_rows); };
    convert(inputs, make_sink, options, {.codec = Codec::plain, .threads = threads}, limits, make_bad_rows);
  } catch (const Error& error) {
    result.error = result.rows = error.what();
    return result;
  }
  const Reader reader(borrow_memory(bytes_of(result.file)));
  result.schema = reader.schema();
  for (const Field& field : result.schema.fields) {
    const char* separator = result.types.empty() ? "" : "|";
    result.names += separator + field.name;
    result.types += separator + field.type.name();
  }
  result.rows = describe_rows(test::read_all(reader.scan({.threads = 1})));
  return result;
}

Imported import_text(std::string_view text, const CsvOptions& options, const Limits& limits) {
  return import_from(memory_input(text, "in"), options, limits);
}

}  // namespace optcol::csv
