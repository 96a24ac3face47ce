// The input is CSV, and then a byte that chooses the options. Whatever converts must verify, and must
// give the same values and nulls when it is printed as CSV and converted again.
#include <algorithm>
#include <memory>

#include "base/bytes.h"
#include "csv/converter.h"
#include "fuzz/fuzz.h"
#include "optcol/text.h"
#include "support/files.h"

namespace optcol::test {
namespace {

// The text from `cut` on is a second file.
Reader convert_text(std::string_view text, const CsvOptions& options, const csv::Limits& limits,
                    std::size_t cut = SIZE_MAX) {
  std::shared_ptr<MemorySink> sink;
  const auto make_sink = [&] { return sink = std::make_shared<MemorySink>(); };
  const std::unique_ptr<Input> inputs[] = {memory_input(text.substr(0, cut), "fuzz.csv"),
                                           memory_input(text.substr(std::min(cut, text.size())), "more.csv")};
  csv::convert({inputs, cut < text.size() ? 2U : 1U}, make_sink, options,
               {.codec = Codec::plain, .threads = 1}, limits, [] { return std::make_shared<MemorySink>(); });
  expect(sink->committed, "a conversion that succeeds commits its file");
  return read_file(sink->bytes);
}

std::string print(const Reader& reader, const Batch& rows, TextFormat format) {
  const auto sink = std::make_shared<MemorySink>();
  TextWriter writer(sink, reader.schema(), {.format = format, .width = 40, .threads = 1});
  writer.write(rows);
  writer.finish();
  return std::move(sink->bytes);
}

CsvOptions options_for(unsigned choice) {
  CsvOptions options;
  if (choice >= 64 && choice % 3 == 1) options.bad_rows = "bad.csv";
  if (choice >= 64 && choice < 128) {
    constexpr const char* kDelimiters[] = {"", "", ",,", ", ", CsvOptions::kWhitespace};
    options.delimiter_text = kDelimiters[choice % 5];
    if ((choice & 1) != 0) options.comment = choice % 7 == 0 ? "\"," : "#";
    if ((choice & 2) != 0) options.skip_footer = 1 + choice % 3;
    if ((choice & 4) != 0) options.header_rows = 2;
    if ((choice & 24) == 8) options.names = {"x", "y"};
    if ((choice & 24) == 16) options.escape = '\\';
  }
  if (choice < 128) return options;
  options.all_text = choice % 8 == 0;
  if (choice % 8 == 1) options.escape = '\\';
  if (choice % 8 == 2) options.quote = CsvOptions::kNoQuote;
  if (choice % 8 == 3) options.decimal = ',';
  if (choice % 8 == 4) options.date_format = "%d/%m/%Y";
  if (choice % 8 == 5) options.nulls = {"-", "1"};
  if (choice % 8 >= 6) {
    constexpr const char* kTypes[] = {
        "int8", "uint64", "float32", "decimal(9,2)", "date", "timestamp(ns,UTC)", "binary", "bool"};
    options.header = false;
    options.types = {{"column1", Type::parse(kTypes[choice / 8 % 8])}};
  }
  return options;
}

void check_conversion(std::string_view text, unsigned choice) {
  // Small limits bring refusals and late surprises within the reach of short inputs.
  const csv::Limits limits{.cell_bytes = 2000,
                           .record_bytes = 3000,
                           .columns = 100,
                           .head_bytes = choice % 3 == 0 ? 64U : 1U << 16};
  const CsvOptions options = options_for(choice);
  std::optional<Reader> first;
  if (!succeeds([&] {
        first = convert_text(text, options, limits, choice % 64 >= 60 ? text.size() / 2 : SIZE_MAX);
      }))
    return;
  first->verify();
  const Batch rows = read_all(first->scan({.threads = 1}));
  print(*first, rows, static_cast<TextFormat>(choice % 5));
  if (rows.columns.empty()) return;
  // CSV records neither its encoding, its dialect nor its types.
  CsvOptions stated{.delimiter = ',', .header = true, .skip = 0, .encoding = "UTF-8"};
  for (const Field& field : first->schema().fields) stated.types.emplace_back(field.name, field.type);
  const Reader second = convert_text(print(*first, rows, TextFormat::csv), stated, {});
  expect(difference(read_all(second.scan({.threads = 1})), rows).empty(), "printed CSV reads back the same");
}

}  // namespace
}  // namespace optcol::test

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size != 0) optcol::test::check_conversion(optcol::text_of({data, size - 1}), data[size - 1]);
  return 0;
}
