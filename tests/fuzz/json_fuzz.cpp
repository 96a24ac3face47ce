// The input is JSON, and then a byte that chooses the options. Whatever converts must be JSON by a second
// parser, must verify, and must print the same when it is printed as JSON Lines and converted again.
#include "base/bytes.h"
#include "fuzz/fuzz.h"
#include "json/converter.h"
#include "optcol/text.h"
#include "support/files.h"

namespace optcol::test {
namespace {

Reader convert_json_text(std::string_view text, const JsonOptions& options, const json::Limits& limits) {
  std::shared_ptr<MemorySink> sink;
  const auto make_sink = [&] { return sink = std::make_shared<MemorySink>(); };
  try {
    const auto input = memory_input(text, "fuzz.jsonl");
    json::convert({&input, 1}, make_sink, false, options, {.codec = Codec::plain, .threads = 1}, limits);
  } catch (const Error& error) {
    const std::string_view message = error.what();
    expect(!message.ends_with("when it is complete"), "all values fit the types that they gave");
    expect(!message.ends_with("the record is not valid JSON"), "both parsers find the same faults");
    throw;
  }
  expect(sink->committed, "a conversion that succeeds commits its file");
  return read_file(sink->bytes);
}

std::string print_json(const Reader& reader) {
  const auto sink = std::make_shared<MemorySink>();
  TextWriter writer(sink, reader.schema(), {.format = TextFormat::jsonl, .threads = 1});
  writer.write(read_all(reader.scan({.threads = 1})));
  writer.finish();
  return std::move(sink->bytes);
}

// Record separators may lie between the values, as in RFC 7464.
bool is_all_json(std::string_view text) {
  for (std::size_t at = 0; (at = text.find_first_not_of(" \t\r\n\x1E", at)) != std::string_view::npos;) {
    const JsonRead read = read_json(text.substr(at));
    if (!read.sound()) return false;
    at += read.end;
  }
  return true;
}

void check_json_conversion(std::string_view text, unsigned choice) {
  // Small limits bring refusals and late surprises within the reach of short inputs.
  const json::Limits limits{.record_bytes = 3000,
                            .leaves = 100,
                            .head_bytes = choice % 3 == 0 ? 16U : 1U << 16,
                            .block_bytes = choice % 2 == 0 ? 16U : 1U << 16};
  constexpr const char* kTypes[] = {"int8",
                                    "decimal(9,2)",
                                    "string",
                                    "list(bool)",
                                    "fixed_list(float32,2)",
                                    "struct(b:timestamp(ns,UTC),c:binary)",
                                    "map(int8,date)",
                                    "map(string,duration(ms))"};
  JsonOptions options{.encoding = "UTF-8"};
  if (choice >= 128) options.types = {{"a", Type::parse(kTypes[choice / 8 % 8])}};
  std::optional<Reader> first;
  if (!succeeds([&] { first = convert_json_text(text, options, limits); })) return;
  expect(text.find("\uFEFF") != std::string_view::npos || is_all_json(text), "only JSON converts");
  first->verify();
  if (first->schema().fields.empty()) return;
  const std::string printed = print_json(*first);
  expect(is_all_json(printed), "what is printed is JSON");
  const Reader second = convert_json_text(printed, options, {});
  // Printing respells numbers and adds keys, which can change the types.
  if (second.schema() == first->schema())
    expect(print_json(second) == printed, "printed JSON reads back the same");
}

}  // namespace
}  // namespace optcol::test

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size != 0) optcol::test::check_json_conversion(optcol::text_of({data, size - 1}), data[size - 1]);
  return 0;
}
