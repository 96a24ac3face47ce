#include <doctest/doctest.h>

#include <algorithm>
#include <barrier>
#include <numeric>
#include <thread>

#include "support/files.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

const Batch& mixed_table() {
  static const Batch batch = [] {
    Random random(1);
    return batch_of({make_column(random, TypeId::string, static_cast<unsigned>(TextShape::words),
                                 NullShape::rare, 12'000),
                     make_column(random, TypeId::string, static_cast<unsigned>(TextShape::repeated_paths),
                                 NullShape::none, 12'000),
                     make_column(random, TypeId::int64, static_cast<unsigned>(NumberShape::any),
                                 NullShape::half, 12'000)});
  }();
  return batch;
}

const std::string& mixed_file() {
  static const std::string file = write_file(mixed_table(), {.effort = Effort::fast, .row_group_rows = 2500});
  return file;
}

Batch part_of(const Batch& batch, const std::vector<std::size_t>& columns, std::size_t first,
              std::size_t count) {
  Batch part{count, {}};
  for (const std::size_t i : columns)
    part.columns.emplace_back(batch.columns[i].type).append(batch.columns[i], first, count);
  return part;
}

}  // namespace

TEST_CASE("opening is one read, and a point read with a cached header one more of at most 8 KiB") {
  Random random(2);
  for (const Codec codec : kCodecs) {
    const Batch batch =
        batch_of({make_column(random, TypeId::string, static_cast<unsigned>(TextShape::paths),
                              NullShape::half, 20'000),
                  make_column(random, TypeId::int32, static_cast<unsigned>(NumberShape::small),
                              NullShape::half, 20'000)});
    const auto source =
        std::make_shared<CountingSource>(write_file(batch, {.codec = codec, .effort = Effort::fast}));
    const Reader reader(source);
    CHECK(source->reads == 1);
    Buffer scratch;
    for (std::size_t column = 0; column < 2; ++column) {
      reader.get(0, column, scratch);
      std::uint64_t total = 0;
      for (std::uint64_t row = 0; row < batch.rows; row += 97) {
        source->reads = source->bytes_read = 0;
        reader.get(row, column, scratch);
        reader.get(row, column, scratch);
        REQUIRE(source->reads <= 1);
        REQUIRE(source->bytes_read <= 8192);
        total += source->reads;
      }
      CHECK(total > 0);
    }
  }
}

TEST_CASE("scans give the chosen columns and rows in order, on any number of threads") {
  const Reader reader = read_file(mixed_file());
  Random random(3);
  for (unsigned round = 0; round < 24; ++round) {
    const std::vector<std::size_t> columns = {round % 3, (round + round / 3) % 3};
    const std::size_t first = random() % 12'000;
    const std::size_t end = first + random() % 9000;
    const std::size_t limit = round % 2 == 0 ? random() % 6000 : 1'000'000;
    const ScanOptions options{.columns = columns,
                              .rows = {first, end},
                              .limit = limit,
                              .batch_rows = 1 + random() % 3000,
                              .threads = 1 + round % 4};
    const std::size_t count = std::min({end - first, 12'000 - first, limit});
    REQUIRE(difference(read_all(reader.scan(options)), part_of(mixed_table(), columns, first, count)) == "");
  }
  CHECK(read_all(reader.scan({.columns = std::vector<std::size_t>{}})).rows == 12'000);
  CHECK(read_all(reader.scan({.rows = {20'000, 30'000}})).rows == 0);
}

TEST_CASE("a threaded scan may outlive its reader and be dropped half way") {
  Scanner scanner = read_file(mixed_file()).scan({.batch_rows = 10, .threads = 3});
  Batch batch;
  REQUIRE(scanner.next(batch));
  CHECK(difference(batch, part_of(mixed_table(), {0, 1, 2}, 0, 10)) == "");
}

TEST_CASE("many threads share a reader, whatever its cache holds") {
  const Batch& table = mixed_table();
  for (const std::size_t cache_bytes : {0, 150'000, 1 << 26}) {
    const Reader reader = read_file(mixed_file(), cache_bytes == 150'000, {cache_bytes});
    std::atomic<int> wrong = 0;
    const auto work = [&](unsigned seed) {
      Random random(seed);
      Buffer scratch;
      for (int i = 0; i < 300; ++i) {
        const std::size_t row = random() % table.rows;
        wrong += same_value(reader.get(row, i % 3, scratch), table.columns[i % 3].value(row)) ? 0 : 1;
      }
      wrong += difference(read_all(reader.scan({.threads = 1})), table).empty() ? 0 : 1;
    };
    std::vector<std::thread> threads;
    for (unsigned seed = 0; seed < 4; ++seed) threads.emplace_back(work, seed);
    for (std::thread& thread : threads) thread.join();
    CHECK(wrong == 0);
  }
}

TEST_CASE("a full cache forgets old pages and keeps recent ones") {
  const auto source = std::make_shared<CountingSource>(write_file(mixed_table(), {.codec = Codec::plain}));
  const Reader reader(source, {100'000});
  Buffer scratch;
  const auto reads_for = [&](std::uint64_t first, std::uint64_t end) {
    source->reads = 0;
    for (std::uint64_t row = first; row < end; ++row) reader.get(row, 1, scratch);
    return source->reads.load();
  };
  const std::uint64_t pages = reads_for(0, 12'000);
  CHECK(reads_for(11'900, 12'000) == 0);
  CHECK(reads_for(0, 12'000) >= pages - 100'000 / 4096);
}

TEST_CASE("get gives several columns of a row, whatever the cache holds") {
  Random random(6);
  for (const std::size_t cache_bytes : {0, 1 << 26}) {
    const Reader reader = read_file(mixed_file(), false, {cache_bytes});
    for (std::size_t count = 0; count < 40; ++count) {
      std::vector<std::size_t> columns(count);
      for (std::size_t& column : columns) column = random() % 3;
      std::vector<Value> values(count);
      Buffer scratch;
      const std::uint64_t row = random() % 12'000;
      reader.get(row, columns, values, scratch);
      for (std::size_t i = 0; i < count; ++i)
        REQUIRE(same_value(values[i], mixed_table().columns[columns[i]].value(row)));
    }
    const std::vector<std::size_t> columns{0, 3};
    std::vector<Value> values(2);
    Buffer scratch;
    CHECK_THROWS_WITH(reader.get(0, columns, values, scratch), doctest::Contains("no column 3"));
    CHECK_THROWS_WITH(reader.get(0, columns, std::span(values).first(1), scratch),
                      doctest::Contains("room for 1"));
  }
}

TEST_CASE("take gives rows in any order with repeats, also on threads") {
  const Reader reader = read_file(mixed_file());
  Random random(4);
  std::vector<std::uint64_t> rows;
  Batch expected = part_of(mixed_table(), {2, 0, 1}, 0, 0);
  for (; expected.rows < 35'000; ++expected.rows) {
    rows.push_back(random() % 4000 * 3);
    for (std::size_t i = 0; i < 3; ++i)
      expected.columns[i].append(mixed_table().columns[(i + 2) % 3], rows.back(), 1);
  }
  CHECK(difference(reader.take(rows, std::vector<std::size_t>{2, 0, 1}, 3).at(0), expected) == "");
  CHECK(reader.take({}).at(0).columns.size() == 3);
}

TEST_CASE("take mixes whole pages with single values, whatever the cache holds") {
  Random random(5);
  for (const std::size_t cache_bytes : {0, 1 << 26}) {
    std::vector<std::uint64_t> rows;
    Batch expected = part_of(mixed_table(), {0, 1, 2}, 0, 0);
    for (; expected.rows < 700; ++expected.rows) {
      rows.push_back(expected.rows % 9 == 0 ? random() % 12'000 : 2400 + random() % 200);
      for (std::size_t i = 0; i < 3; ++i)
        expected.columns[i].append(mixed_table().columns[i], rows.back(), 1);
    }
    CHECK(difference(read_file(mixed_file(), false, {cache_bytes}).take(rows).at(0), expected) == "");
  }
}

TEST_CASE("take gives a run of rows that fills whole pages") {
  const Reader reader = read_file(mixed_file());
  for (const std::size_t count : {2499, 2500, 12'000}) {
    std::vector<std::uint64_t> rows(count);
    std::iota(rows.begin(), rows.end(), 0);
    CHECK(difference(reader.take(rows).at(0), part_of(mixed_table(), {0, 1, 2}, 0, count)) == "");
  }
}

TEST_CASE("threads that miss the cache together are charged once") {
  // Each read waits for its twin, so both threads miss every header and page.
  struct TwinSource : CountingSource {
    using CountingSource::CountingSource;
    void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
      if (in_step) together.arrive_and_wait();
      CountingSource::read(position, out);
    }
    bool in_step = false;
    mutable std::barrier<> together{2};
  };
  const std::string file = write_file(mixed_table(), {.codec = Codec::plain, .row_group_rows = 100});
  const auto reads_again = [&](std::size_t cache_bytes, bool twice) {
    const auto source = std::make_shared<TwinSource>(file);
    const Reader reader(source, {cache_bytes});
    const auto work = [&] {
      Buffer scratch;
      for (std::uint64_t row = 0; row < 12'000; row += 100) reader.get(row, 2, scratch);
    };
    source->in_step = twice;
    std::thread twin([&] { twice ? work() : void(); });
    work();
    twin.join();
    source->in_step = false;
    source->reads = 0;
    work();
    return source->reads.load();
  };
  std::size_t just_enough = 16 << 10;
  while (reads_again(just_enough, false) != 0) just_enough += just_enough / 16;
  CHECK(reads_again(just_enough, true) == 0);
}

TEST_CASE("rows and columns that do not exist are refused") {
  const Reader reader = read_file(mixed_file());
  Buffer scratch;
  CHECK_THROWS_WITH(reader.get(12'000, 0, scratch),
                    "test.ocol: there is no row 12000; the file has 12000 rows, counted from 0");
  CHECK_THROWS_WITH(reader.get(0, 3, scratch), "test.ocol: there is no column 3; the file has 3");
  CHECK_THROWS_AS(reader.take(std::vector<std::uint64_t>{1, 12'000}), Error);
  CHECK_THROWS_AS(reader.scan({.columns = std::vector<std::size_t>{3}}), Error);
}

}  // namespace optcol::test
