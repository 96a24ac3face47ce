// Far sources: the same rows as from near ones, in few round trips.
#include <doctest/doctest.h>

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <numeric>
#include <thread>

#include "io/ranges.h"
#include "support/matches.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

struct FarFile {
  explicit FarFile(const std::string& bytes, ReaderOptions options = {})
      : source(far_source(bytes)), reader(source, options) {}

  static std::shared_ptr<CountingSource> far_source(const std::string& bytes) {
    auto made = std::make_shared<CountingSource>(bytes);
    made->is_far = true;
    return made;
  }

  template <class Action>
  std::uint64_t rounds_of(Action action) const {
    source->reads = source->joined = source->bytes_read = 0;
    action();
    return source->rounds();
  }

  std::shared_ptr<CountingSource> source;
  Reader reader;
};

// Column 0 counts the rows. Of the others, every other has a large dictionary.
Batch flat_table(std::size_t columns, std::size_t rows) {
  Random random(1);
  Batch table{rows, {Column(TypeId::int64)}};
  for (std::size_t row = 0; row < rows; ++row) table.columns[0].append(static_cast<std::int64_t>(row));
  const Column distinct = make_column(random, TypeId::int64, 2, NullShape::none, rows / 4);
  while (table.columns.size() < columns) {
    table.columns.push_back(make_column(random, TypeId::int64, 2, NullShape::rare, rows));
    Column& repeats = table.columns.emplace_back(TypeId::int64);
    while (repeats.rows < rows) repeats.append(distinct, random() % distinct.rows, 1);
  }
  return table;
}

const std::string& long_file() {
  static const std::string file =
      write_file(flat_table(5, 400'000), {.effort = Effort::fast, .row_group_rows = 100'000});
  return file;
}

}  // namespace

TEST_CASE("ranges are joined where they nearly touch, and more widely if there are too many") {
  using Ranges = std::vector<ByteRange>;
  CHECK(merge_ranges({{9000, 9010}, {0, 100}, {50, 60}, {2000, 2100}}) == Ranges{{0, 2100}, {9000, 9010}});
  const auto spaced = [](std::size_t count, std::uint64_t step) {
    Ranges ranges;
    for (std::uint64_t i = 0; i < count; ++i) ranges.push_back({i * step, i * step + 100});
    return merge_ranges(ranges).size();
  };
  CHECK(spaced(kMostInFlight, 10'000) == kMostInFlight);
  CHECK(spaced(kMostInFlight + 1, 10'000) == 1);
  CHECK(spaced(1000, 100'000) == 1000);
}

TEST_CASE("a first row takes three round trips however many columns it has, and then none") {
  const Batch table = flat_table(121, 20'000);
  const std::string bytes = write_file(table, {.effort = Effort::fast});
  for (const std::size_t cache_bytes : {0, 1 << 26}) {
    const FarFile file(bytes, {cache_bytes});
    CHECK(file.source->rounds() == 1);
    std::vector<std::size_t> columns(table.columns.size());
    std::iota(columns.begin(), columns.end(), 0);
    std::vector<Value> values(columns.size());
    Buffer scratch;
    const auto get = [&] { file.reader.get(12'345, columns, values, scratch); };
    CHECK(file.rounds_of(get) == 3);
    CHECK(file.source->bytes_read < 1'000'000);
    for (const std::size_t i : columns) CHECK(values[i] == table.columns[i].value(12'345));
    CHECK(file.rounds_of(get) == (cache_bytes == 0 ? 3 : 0));
  }
}

TEST_CASE("a take takes three round trips, and a scan one for each row group") {
  const FarFile file(long_file());
  RowNumbers rows;
  for (std::uint64_t i = 0; i < 20; ++i) rows.push_back(i * 19'997 * 7 % 400'000);
  CHECK(file.rounds_of([&] { file.reader.take(rows); }) <= 3);
  CHECK(file.source->bytes_read < long_file().size() / 8);
  for (const unsigned threads : {1, 2}) {
    CHECK(file.rounds_of([&] { read_all(file.reader.scan({.threads = threads})); }) == 4);
    CHECK(file.source->bytes_read < long_file().size());
  }
  CHECK(file.rounds_of([&] { file.reader.verify(); }) == 1);
  CHECK(file.rounds_of([&] { file.reader.inspect(1); }) == 1);
}

TEST_CASE("a limit, a range or a selective filter fetches little of a far source") {
  const auto check = [](const ScanOptions& options, std::uint64_t rounds, std::size_t rows) {
    const FarFile file(long_file());
    CHECK(file.rounds_of([&] { CHECK(read_all(file.reader.scan(options)).rows == rows); }) <= rounds);
    CHECK(file.source->bytes_read < long_file().size() / 10);
  };
  check({.limit = 10}, 2, 10);
  check({.rows = {150'000, 150'100}}, 2, 100);
  check({.where = Predicate::parse("c0 = 250000")}, 4, 1);
}

TEST_CASE("a far source gives the rows and the damage that a near one does, on any number of threads") {
  Random random(2);
  for (int round = 0; round < 60; ++round) {
    CAPTURE(round);
    const std::size_t count = 1 + random() % 5000;
    const Batch table = batch_of({make_column(random, TypeId::int32, 1, NullShape::rare, count),
                                  make_nested(random, make_type(random, round % 4), count),
                                  make_column(random, TypeId::string, round, NullShape::half, count)});
    std::string bytes =
        write_file(table, {.effort = Effort::fast, .row_group_rows = 1 + count / 3, .bloom_columns = {"c0"}});
    const bool damaged = round % 3 == 0;
    if (damaged) bytes[8 + random() % (bytes.size() / 2)] ^= 1;
    const FarFile far(bytes, {round % 2 == 0 ? 0U : 1U << 24});
    const Reader near = read_file(bytes);
    for (const char* where :
         {"c0 in (3, 17)", "c0 > -40 and c2 contains 'a'", "c1 is not null or c0 is null"}) {
      const ScanOptions options{
          .rows = {random() % 2 * random() % count, count},
          .where = Predicate::parse(where),
          .batch_rows = 1 + random() % 2000,
          .threads = 1U + round % 5 % 2,
          .on_damage = [&](const Error& error, RowRange) { REQUIRE_MESSAGE(damaged, error.what()); }};
      REQUIRE(difference(read_all(far.reader.scan(options)), read_all(near.scan(options))) == "");
    }
    if (damaged) {
      CHECK_THROWS_WITH(far.reader.verify(), doctest::Contains("is corrupt"));
      continue;
    }
    RowNumbers rows(random() % 400);
    for (std::uint64_t& row : rows) row = random() % count;
    Batch taken;
    // Each level of lists may add one.
    REQUIRE(far.rounds_of([&] { taken = far.reader.take(rows).at(0); }) <= 3U + round % 4);
    REQUIRE(difference(taken, near.take(rows).at(0)) == "");
  }
}

TEST_CASE("a slow source that has only read() gets its reads from many threads at once") {
  struct SlowSource : ByteSource {
    std::uint64_t size() const override { return inner.size(); }
    // After the footer, a read waits for company.
    void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
      if (failing) throw Error(Error::Kind::io, "the line is down");
      std::unique_lock lock(mutex);
      most = std::max(most, ++inside);
      arrived.notify_all();
      if (inner.reads != 0) arrived.wait_for(lock, std::chrono::seconds(5), [&] { return most >= 8; });
      --inside;
      inner.read(position, out);
    }
    CountingSource inner{long_file()};
    mutable std::mutex mutex;
    mutable std::condition_variable arrived;
    mutable int inside = 0;
    mutable int most = 0;
    std::atomic<bool> failing = false;
  };
  const auto source = std::make_shared<SlowSource>();
  const Reader reader(source);
  const RowNumbers rows{5, 100'005, 200'005, 300'005};
  CHECK(difference(reader.take(rows).at(0), read_file(long_file()).take(rows).at(0)) == "");
  CHECK(source->most >= 8);
  source->failing = true;
  CHECK_THROWS_WITH(reader.take(RowNumbers{50'000}), "input: the line is down");
}

}  // namespace optcol::test
