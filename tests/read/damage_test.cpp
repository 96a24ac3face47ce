#include <doctest/doctest.h>

#include <algorithm>

#include "read/file_state.h"
#include "support/files.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

template <class Action>
bool refused(Action action) {
  try {
    action();
    return false;
  } catch (const Error& error) {
    return error.kind() == Error::Kind::corrupt;
  }
}

// Verify must refuse the file, and every read must be right or refused.
void check_damage_shows(const std::string& file, const Batch& batch, std::size_t row) {
  std::optional<Reader> reader;
  if (refused([&] { reader = read_file(file, row % 2 == 0); })) return;
  REQUIRE(refused([&] { reader->verify(); }));
  refused([&] { REQUIRE(difference(read_all(reader->scan({.threads = 1})), batch) == ""); });
  Column cell;
  refused([&] {
    reader->get(row, 0, cell);
    REQUIRE(same_cell(cell, 0, batch.columns[0], row));
  });
}

void check_all_damage(const Column& column, Codec codec, const char* encoding) {
  CAPTURE(encoding);
  const Batch batch = batch_of({column});
  std::string file = write_file(batch, {.codec = codec, .effort = Effort::fast});
  const std::vector<std::string> used = read_file(file).inspect(0).encodings;
  REQUIRE(std::count(used.begin(), used.end(), encoding) == 1);
  for (std::size_t at = 0; at < file.size(); ++at) {
    CAPTURE(at);
    check_damage_shows(file.substr(0, at), batch, at % batch.rows);
    for (int bit = 0; bit < 8; ++bit) {
      file[at] = static_cast<char>(file[at] ^ 1 << bit);
      check_damage_shows(file, batch, (at + bit) % batch.rows);
      file[at] = static_cast<char>(file[at] ^ 1 << bit);
    }
  }
}

// Two columns of rows that are all the same size, so that pages can be swapped.
Batch even_table(unsigned seed) {
  Random random(seed);
  Batch batch = batch_of({Column(TypeId::binary), Column(TypeId::binary)});
  for (; batch.rows < 2000; ++batch.rows) {
    for (Column& column : batch.columns) column.append(std::string_view(random_bytes(random, 32)));
  }
  return batch;
}

struct PagePlace {
  std::size_t position;
  std::size_t size;
  RowRange rows;
};

PagePlace find_page(const std::string& file, ChunkId id, std::size_t page, bool of_entries = false) {
  const FileState state(std::make_shared<CountingSource>(file), {});
  const std::shared_ptr<const Chunk> chunk = state.chunk(id, false);
  const PageList& pages = of_entries ? *chunk->entries : chunk->rows;
  const std::uint64_t first = state.groups().start(id.group) + pages.index().start(page);
  return {pages.position(page), pages.body_size(page) + kChecksumBytes, {first, first + pages.rows(page)}};
}

// The rows that a scan recovers must be exactly those that it does not report as lost.
std::vector<RowRange> check_salvage(const std::string& file, const Batch& batch, unsigned threads) {
  std::vector<RowRange> lost;
  const auto on_damage = [&](const Error&, RowRange rows) { lost.push_back(rows); };
  const Batch recovered =
      read_all(read_file(file).scan({.batch_rows = 300, .threads = threads, .on_damage = on_damage}));
  Batch expected;
  for (const Column& column : batch.columns) expected.columns.emplace_back(type_for(column));
  for (std::size_t row = 0; row < batch.rows; ++row) {
    if (std::any_of(lost.begin(), lost.end(),
                    [&](RowRange rows) { return row >= rows.begin && row < rows.end; }))
      continue;
    for (std::size_t i = 0; i < batch.columns.size(); ++i)
      expected.columns[i].append(batch.columns[i], row, 1);
    ++expected.rows;
  }
  CHECK(difference(recovered, expected) == "");
  return lost;
}

}  // namespace

TEST_CASE("every flipped bit and every truncation shows, in each encoding") {
  Random random(1);
  const auto text = [&](TextShape shape, std::size_t rows) {
    return make_column(random, TypeId::string, static_cast<unsigned>(shape), NullShape::rare, rows);
  };
  const auto numbers = [&](TypeId type, NumberShape shape, std::size_t rows) {
    return make_column(random, type, static_cast<unsigned>(shape), NullShape::rare, rows);
  };
  check_all_damage(text(TextShape::words, 5), Codec::plain, "plain");
  check_all_damage(text(TextShape::words, 8), Codec::optfsst, "optfsst");
  check_all_damage(text(TextShape::words, 8), Codec::optfsst12, "optfsst12");
  check_all_damage(text(TextShape::words, 8), Codec::phrases, "phrases");
  check_all_damage(text(TextShape::words, 5), Codec::zstd, "zstd");
  check_all_damage(text(TextShape::words, 5), Codec::lz4, "lz4");
  check_all_damage(text(TextShape::paths, 12), Codec::automatic, "shared");
  check_all_damage(numbers(TypeId::int64, NumberShape::few, 100), Codec::automatic, "dictionary");
  check_all_damage(numbers(TypeId::int32, NumberShape::runs, 200), Codec::automatic, "runs");
  check_all_damage(numbers(TypeId::float64, NumberShape::prices, 20), Codec::automatic, "scaled");
  check_all_damage(numbers(TypeId::decimal, NumberShape::any, 4), Codec::automatic, "wide");
  Column records = make_nested(random, Type::parse("struct(a:list(int8),b:map(string,bool))"), 6);
  records.append(Value{});
  check_all_damage(records, Codec::automatic, "present");
  check_all_damage(make_lists(text(TextShape::words, 5), {2, 0, 3}), Codec::automatic, "ends");
}

TEST_CASE("intact pages in the wrong place, or from another file, are caught") {
  const WriterOptions options{.codec = Codec::plain};
  std::string file = write_file(even_table(1), options);
  const PagePlace first = find_page(file, {0, 1}, 2);
  const PagePlace second = find_page(file, {0, 1}, 3);
  REQUIRE(first.size == second.size);
  SUBCASE("swapped") {
    std::swap_ranges(&file[first.position], &file[second.position], &file[second.position]);
  }
  SUBCASE("foreign") {
    file.replace(first.position, first.size, write_file(even_table(2), options), first.position, first.size);
  }
  const Reader reader = read_file(file);
  Buffer scratch;
  CHECK_THROWS_WITH(reader.get(first.rows.begin, 1, scratch),
                    doctest::Contains("test.ocol: row group 0, column \"c1\", page 2 is corrupt: "));
  CHECK_NOTHROW(reader.get(first.rows.begin - 1, 1, scratch));
  CHECK_NOTHROW(reader.get(first.rows.begin, 0, scratch));
}

TEST_CASE("a scan on any number of threads skips exactly the rows of damaged pages and headers") {
  const Batch batch = even_table(3);
  std::string file = write_file(batch, {.codec = Codec::plain, .row_group_rows = 700});
  const PagePlace page = find_page(file, {0, 1}, 2);
  file[find_page(file, {2, 0}, 0).position - 1] ^= 1;
  file[page.position + 100] ^= 1;
  for (const unsigned threads : {1, 3}) {
    CHECK((check_salvage(file, batch, threads) == std::vector<RowRange>{page.rows, {1400, 2000}}));
    CHECK_THROWS_WITH(read_all(read_file(file).scan({.threads = threads})),
                      doctest::Contains("row group 0, column \"c1\", page 2"));
  }
  int faults = 0;
  read_file(file).verify([&](const Error&) { ++faults; });
  CHECK(faults == 2);
}

TEST_CASE("a damaged dictionary page loses only the rows that use it") {
  const Batch distinct = even_table(4);
  Random random(5);
  Batch batch = batch_of({Column(TypeId::binary)});
  for (; batch.rows < 2000; ++batch.rows) batch.columns[0].append(distinct.columns[0], random() % 400, 1);
  std::string file = write_file(batch, {.effort = Effort::fast});
  file[find_page(file, {0, 0}, 1, true).position + 50] ^= 1;
  std::uint64_t lost = 0;
  for (const RowRange rows : check_salvage(file, batch, 1)) lost += rows.end - rows.begin;
  CHECK(lost > 300);
  CHECK(lost < 1000);
}

TEST_CASE("a damaged page within lists loses only the rows that have items there") {
  const Batch batch = batch_of({make_lists(even_table(8).columns[0], std::vector<std::uint32_t>(200, 10))});
  std::string file = write_file(batch, {.codec = Codec::plain});
  const PagePlace page = find_page(file, {0, 1}, 2);
  file[page.position + 50] ^= 1;
  for (const unsigned threads : {1, 3}) {
    std::uint64_t lost = 0;
    for (const RowRange rows : check_salvage(file, batch, threads)) lost += rows.end - rows.begin;
    CHECK(lost == (page.rows.end + 9) / 10 - page.rows.begin / 10);
  }
  Column cell;
  CHECK_THROWS_WITH(read_file(file).get(page.rows.begin / 10, 0, cell),
                    doctest::Contains("row group 0, column \"c0[]\", page 2 is corrupt: "));
}

TEST_CASE("a scan of random nested columns gives all rows but those that it reports as lost") {
  Random random(9);
  for (int round = 0; round < 60; ++round) {
    CAPTURE(round);
    const Batch batch = batch_of({make_nested(random, make_type(random, 3), 900),
                                  make_column(random, TypeId::int32, 2, NullShape::none, 900)});
    std::string file = write_file(batch, {.effort = Effort::fast, .row_group_rows = 500});
    const std::uint64_t last_chunk = find_page(file, {1, 1}, 0).position;
    file[8 + random() % (last_chunk - 8)] ^= 1;
    check_salvage(file, batch, 1 + round % 2);
    CHECK(refused([&] { read_file(file).verify(); }));
  }
}

TEST_CASE("a read that fails ends a scan, and is never reported as lost rows") {
  struct FlakySource : CountingSource {
    using CountingSource::CountingSource;
    void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
      if (until_failure-- == 0) throw Error(Error::Kind::io, "try again");
      CountingSource::read(position, out);
    }
    mutable std::atomic<int> until_failure = -1;
  };
  const Batch batch = even_table(7);
  const auto source = std::make_shared<FlakySource>(
      write_file(batch, {.codec = Codec::plain, .row_group_rows = 700, .bloom_columns = {"c0"}}));
  const Predicate where = Predicate::compare("c0", Predicate::Op::equal, batch.columns[0].value(900));
  for (const std::optional<Predicate>& filter : {std::optional<Predicate>(), std::optional(where)}) {
    const ScanOptions options{
        .where = filter, .threads = 1, .on_damage = [](const Error& error, RowRange) { FAIL(error.what()); }};
    const Reader first(source);
    source->reads = 0;
    read_all(first.scan(options));
    for (int read = static_cast<int>(source->reads); read-- > 0;) {
      const Reader reader(source);  // With nothing in its cache.
      source->until_failure = read;
      CHECK_THROWS_WITH(read_all(reader.scan(options)), doctest::Contains("try again"));
    }
  }
}

TEST_CASE("other kinds of file are called what they are") {
  CHECK_THROWS_WITH(read_file("id,name\n1,oak\n2,elm\n3,ash\n4,yew\n5,fir\n"),
                    doctest::Contains("this is CSV"));
  CHECK_THROWS_WITH(read_file("PAR1\x15" + std::string(99, '\0') + "PAR1"),
                    doctest::Contains("this is a Parquet file"));
  CHECK_THROWS_WITH(read_file(""), doctest::Contains("empty"));
  CHECK_THROWS_WITH(read_file(write_file(even_table(6)).substr(0, 500)), doctest::Contains("cut short"));
}

}  // namespace optcol::test
