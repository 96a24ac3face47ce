// Sizes past 32 bits. They take about a minute, 6 GiB of memory and 5 GiB in TMPDIR, so they run only
// when OPTCOL_LARGE_TESTS is set. The value "rows" picks the one case that needs little memory and no disk.
#include <doctest/doctest.h>

#include <algorithm>
#include <cstdlib>

#include "support/files.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

bool few_rows() noexcept { return std::getenv("OPTCOL_LARGE_TESTS") == nullptr; }
bool few_bytes() noexcept {
  return few_rows() || std::getenv("OPTCOL_LARGE_TESTS") == std::string_view("rows");
}

// A megabyte that says which row it is at both ends.
std::string numbered(std::string filler, std::uint64_t row) {
  const std::string number = std::to_string(row);
  filler.replace(0, number.size(), number);
  return filler.replace(filler.size() - number.size(), number.size(), number);
}

}  // namespace

TEST_CASE("a file past 4 GiB" * doctest::skip(few_bytes())) {
  constexpr std::uint64_t kRows = 4200;
  const Folder folder;
  const std::string path = folder.path + "/large.ocol";
  Random random(1);
  const std::string noise = random_bytes(random, 1 << 20);
  Writer writer(create_file(path), {{{"noise", {TypeId::binary}}}}, {.codec = Codec::plain});
  for (std::uint64_t row = 0; row < kRows; ++row)
    writer.write(batch_of({strings_column({numbered(noise, row)})}));
  CHECK(writer.finish() > std::uint64_t{1} << 32);

  for (const Reader& reader : {Reader(open_file(path)), Reader(map_file(path))}) {
    reader.verify();
    Buffer scratch;
    for (const std::uint64_t row : {0, 2047, 4096, 4199}) {
      CHECK(same_value(reader.get(row, 0, scratch), std::string_view(numbered(noise, row))));
    }
    CHECK((read_all(reader.scan({.rows = {4100, kRows}})).columns[0].bytes(99) == numbered(noise, 4199)));
  }
}

TEST_CASE("a column past 2 GiB once decoded" * doctest::skip(few_bytes())) {
  constexpr std::uint64_t kRows = 2200;
  const std::string filler(1 << 20, 'x');
  const auto sink = std::make_shared<MemorySink>();
  Writer writer(sink, {{{"text"}}}, {.row_group_bytes = std::uint64_t{1} << 40});
  for (std::uint64_t row = 0; row < kRows; ++row) {
    writer.write(batch_of({strings_column({numbered(filler, row % 3)}, TypeId::string)}));
  }
  writer.finish();
  const Reader reader = read_file(sink->bytes);
  CHECK(reader.row_groups().size() == 2);

  std::uint64_t row = 0;
  const auto check_rows = [&](const Batch& batch) {
    for (std::size_t i = 0; i < batch.rows; ++i)
      REQUIRE((batch.columns[0].bytes(i) == numbered(filler, row++ % 3)));
  };
  Scanner scanner = reader.scan();
  for (Batch batch; scanner.next(batch);) check_rows(batch);
  CHECK(row == kRows);

  std::vector<std::uint64_t> rows(kRows);
  for (row = 0; row < kRows; ++row) rows[row] = row;
  row = 0;
  const std::vector<Batch> taken = reader.take(rows);
  CHECK(taken.size() == 2);
  for (const Batch& batch : taken) check_rows(batch);
  CHECK(row == kRows);
}

TEST_CASE("more than 2^32 rows" * doctest::skip(few_rows())) {
  constexpr std::uint64_t kBatches = 1025;
  constexpr std::uint64_t kBatchRows = 1 << 22;
  Batch batch = batch_of({Column(TypeId::int16)});
  batch.rows = batch.columns[0].rows = kBatchRows;
  auto* values = batch.columns[0].data.extend<std::int16_t>(kBatchRows);
  const auto sink = std::make_shared<MemorySink>();
  Writer writer(sink, schema_for(batch), {.row_group_rows = kBatchRows});
  for (std::uint64_t i = 0; i < kBatches; ++i) {
    std::fill_n(values, kBatchRows, static_cast<std::int16_t>(i));
    writer.write(batch);
  }
  writer.finish();

  const Reader reader = read_file(sink->bytes);
  CHECK(reader.rows() == kBatches * kBatchRows);
  Buffer scratch;
  constexpr std::uint64_t kBorder = std::uint64_t{1} << 32;
  CHECK(same_value(reader.get(kBorder - 1, 0, scratch), std::int64_t{1023}));
  CHECK(same_value(reader.get(kBorder, 0, scratch), std::int64_t{1024}));
  const Batch found =
      read_all(reader.scan({.where = Predicate::parse("c0 = 1024"), .row_numbers = true, .limit = 5}));
  CHECK(same_value(found.columns[0].value(4), kBorder + 4));
}

}  // namespace optcol::test
