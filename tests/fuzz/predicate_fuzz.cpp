// The input is a predicate. It must be refused as bad usage, or pick the same rows of one table however
// that is stored.
#include "base/bytes.h"
#include "fuzz/fuzz.h"
#include "support/files.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

// Columns c0 to c19 have each flat type in turn, c20 to c23 are strings of other shapes, and c24 to c26 are
// nested.
const std::vector<Reader>& stored_tables() {
  static const std::vector<Reader> readers = [] {
    Random random(1);
    Batch batch{60, {}};
    for (unsigned i = 0; i < kTypeCount + 4; ++i) {
      const auto type = flat_type(i < kTypeCount ? i : 0);
      batch.columns.push_back(make_column(random, type, i % 15, static_cast<NullShape>(i % 3), batch.rows));
    }
    for (const char* type :
         {"list(string)", "map(int32,bool)", "struct(f0:struct(f0:int8),f1:list(float32))"})
      batch.columns.push_back(make_nested(random, Type::parse(type), batch.rows));
    return std::vector{
        read_file(write_file(batch, {.codec = Codec::plain})),
        read_file(write_file(batch, {.row_group_rows = 25, .bloom_columns = {"c0", "c6", "c12", "c24"}})),
        read_file(write_file(batch, {.codec = Codec::optfsst})),
        read_file(write_file(batch, {.codec = Codec::optfsst12})),
        read_file(write_file(batch, {.codec = Codec::phrases}))};
  }();
  return readers;
}

void check_predicate(std::string_view text) {
  ScanOptions options{.columns = std::vector<std::size_t>{}, .row_numbers = true, .threads = 1};
  Batch expected;
  try {
    options.where = Predicate::parse(text);
    expected = read_all(stored_tables()[0].scan(options));
  } catch (const Error& error) {
    return expect(error.kind() == Error::Kind::usage, "a bad predicate is bad usage");
  }
  for (const Reader& reader : std::span(stored_tables()).subspan(1)) {
    expect(difference(read_all(reader.scan(options)), expected).empty(),
           "the rows do not depend on the encoding");
  }
}

}  // namespace
}  // namespace optcol::test

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  optcol::test::check_predicate(optcol::text_of({data, size}));
  return 0;
}
