// Rows by their keys: through indexes, sorted chunks and scans, which must all agree.
#include <doctest/doctest.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <stdexcept>

#include "filter/match/bloom.h"
#include "filter/match/keys.h"
#include "layout/footer.h"
#include "optcol/table.h"
#include "support/matches.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

template <class KeyOf>
Column keys_column(std::size_t rows, KeyOf key_of) {
  Column column(TypeId::int64);
  for (std::size_t row = 0; row < rows; ++row) column.append(key_of(row));
  return column;
}

Value scattered_key(std::uint64_t number) {
  return static_cast<std::int64_t>(number * 0x9E3779B97F4A7C15 >> 1);
}

WriterOptions with_index(std::uint64_t group_rows = 262'144) {
  return {.effort = Effort::fast, .row_group_rows = group_rows, .index_columns = {"c0"}};
}

RowNumbers rows_holding(const Column& values, const Value& key) {
  RowNumbers rows;
  for (std::size_t row = 0; row < values.rows && key.index() != 0; ++row) {
    if (filter::stored_key(values.value(row), values.type) == filter::stored_key(key, values.type))
      rows.push_back(row);
  }
  return rows;
}

Column in_order(const Column& values, bool falls) {
  std::vector<std::size_t> rows(values.rows);
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::sort(rows, {},
                    [&](std::size_t row) { return filter::stored_key(values.value(row), values.type); });
  if (falls) std::ranges::reverse(rows);
  Column sorted = empty_like(values);
  for (const std::size_t row : rows) sorted.append(values, row, 1);
  return sorted;
}

// Some of the files have an index, where the type allows one.
Table cut_into_files(const Column& keys, Random& random, int round) {
  const bool may_index = !is_float(keys.type) && keys.type != TypeId::boolean;
  std::vector<TableFile> files;
  for (std::size_t first = 0; first < keys.rows;) {
    const std::size_t count = std::min<std::size_t>(keys.rows - first, 1 + random() % (2 * keys.rows));
    Column part = empty_like(keys);
    part.append(keys, first, count);
    WriterOptions options = with_index(500 + random() % 4000);
    if (!may_index || random() % 3 == 0) options.index_columns.clear();
    const auto source =
        std::make_shared<CountingSource>(write_file(batch_of({part}), options), round % 2 == 0);
    source->is_far = round % 4 == 1;
    files.push_back({source});
    first += count;
  }
  return {files, "table", {round % 5 == 0 ? 0U : 1U << 24}};
}

struct WatchedFile {
  explicit WatchedFile(const std::string& bytes, bool far = false)
      : source(std::make_shared<CountingSource>(bytes)), reader((source->is_far = far, source)) {
    source->reads = source->bytes_read = 0;
  }

  std::shared_ptr<CountingSource> source;
  Reader reader;
};

const Batch& people() {
  static const Batch table = [] {
    Random random(1);
    return batch_of({keys_column(200'000, scattered_key),
                     make_column(random, TypeId::int64, 2, NullShape::none, 200'000)});
  }();
  return table;
}

const std::string& people_file() {
  static const std::string file = write_file(people(), with_index(50'000));
  return file;
}

}  // namespace

TEST_CASE("find, = and in give the rows that hold a key, for any type, order and mix of files") {
  Random random(1);
  for (int round = 0; round < 150; ++round) {
    CAPTURE(round);
    const auto nulls = static_cast<NullShape>(random() % static_cast<unsigned>(NullShape::count));
    const TypeId type = flat_type(round % 3 == 0 ? random() % 2 : random() % kTypeCount);
    Column all = make_column(random, type, random() % 64, nulls, 1 + random() % 6000);
    if (random() % 2 == 0) all = in_order(all, random() % 2 == 0);
    const Table table = cut_into_files(all, random, round);
    table.verify();

    const Column others = make_column(random, type, random() % 64, NullShape::none, 4);
    std::vector<Value> keys{{}, all.value(0), all.value(all.rows - 1), all.value(0)};
    for (std::size_t i = 0; i < 4; ++i)
      keys.insert(keys.end(), {others.value(i), all.value(random() % all.rows)});
    const std::uint64_t limit = random() % 4;
    const std::vector<RowNumbers> together = table.find(0, keys);
    const std::vector<RowNumbers> limited = table.find(0, keys, {.limit = limit});
    RowNumbers any;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      RowNumbers rows = rows_holding(all, keys[i]);
      CHECK(table.find(0, keys[i]) == rows);
      CHECK(together[i] == rows);
      CHECK(matches(table, Predicate::compare("c0", Predicate::Op::equal, keys[i])) == rows);
      any.insert(any.end(), rows.begin(), rows.end());
      rows.resize(std::min<std::size_t>(rows.size(), limit));
      CHECK(table.find(0, keys[i], {.limit = limit}) == rows);
      CHECK(limited[i] == rows);
    }
    std::ranges::sort(any);
    any.erase(std::unique(any.begin(), any.end()), any.end());
    CHECK(matches(table, Predicate::in("c0", keys)) == any);
  }
}

TEST_CASE("an index serves a test within any condition, range and number of threads") {
  Random random(2);
  const Batch table =
      batch_of({keys_column(30'000, [&](std::size_t) { return Value(std::int64_t(random() % 9000)); }),
                keys_column(30'000, [](std::size_t row) { return Value(std::int64_t(row / 3)); })});
  const Reader indexed = read_file(write_file(table, with_index(7000)));
  const Reader neither = read_file(write_file(table, {.row_group_rows = 1000}));
  for (const char* where : {"c0 = 5 or c1 = 9000", "c0 in (1, 2, 3, 4000) and c1 > 5000", "not c0 != 7",
                            "c0 = 8 or c0 is null", "not (c0 = 5 or c1 = 3) and c1 < 9",
                            "(c0 = 1 and c1 < 4000) or (c0 = 2 and c1 >= 4000) or c1 in (5, 9999)",
                            "c0 between 10 and 19", "c0 = 99999 or c1 < 2", "c0 = 99999 and c1 = 1"}) {
    CAPTURE(where);
    for (const RowRange rows : {RowRange{}, RowRange{6990, 21'010}}) {
      const ScanOptions options{
          .rows = rows, .where = Predicate::parse(where), .row_numbers = true, .threads = 3};
      CHECK(difference(read_all(indexed.scan(options)), read_all(neither.scan(options))) == "");
    }
  }
}

TEST_CASE("an index takes under 6 bytes a row and finds every row, however keys repeat or are missing") {
  const auto check = [](std::size_t rows, auto key_of) {
    const Column keys = keys_column(rows, key_of);
    const Reader reader = read_file(write_file(batch_of({keys}), with_index()), true);
    reader.verify();
    CHECK(reader.inspect(0).index_bytes < 6 * rows);
    std::map<std::int64_t, RowNumbers> wanted;
    for (std::size_t row = 0; row < rows; ++row) {
      if (!keys.is_null(row)) wanted[std::get<std::int64_t>(keys.value(row))].push_back(row);
    }
    CHECK(std::ranges::all_of(wanted,
                              [&](const auto& each) { return reader.find(0, each.first) == each.second; }));
  };
  for (const std::size_t rows : {20, 1200, 1300, 2600, 70'000}) check(rows, scattered_key);
  for (const std::size_t distinct : {1, 2, 100, 1000, 30'000})
    check(70'000, [=](std::size_t row) { return scattered_key(row % distinct); });
  check(1'100'000, [](std::size_t row) { return scattered_key(row % 11 == 0 ? row : 1); });
  check(400'000, [](std::size_t row) { return row % 65'535 == 0 ? scattered_key(row % 2) : Value{}; });
  check(100, [](std::size_t) { return Value{}; });
  CHECK(read_file(write_file(batch_of({Column(TypeId::int64)}), with_index()))
            .find(0, scattered_key(1))
            .empty());
}

TEST_CASE("keys with the same bucket and tag are told apart") {
  // In a file of up to 32 keys, that is the top 16 bits of the hash.
  std::vector<std::int64_t> twins;
  for (std::int64_t key = 0; twins.size() < 3; ++key) {
    if (filter::hash_key(Int128{key}) >> 48 == 0) twins.push_back(key);
  }
  const Batch table =
      batch_of({keys_column(30, [&](std::size_t row) { return Value(twins[row / 28 * 2]); })});
  for (const bool far : {false, true}) {
    const WatchedFile file(write_file(table, with_index()), far);
    CHECK(file.reader.find(0, twins[2], {.limit = 1}) == RowNumbers{28});
    CHECK(file.reader.find(0, twins[1], {.limit = 1}).empty());
    CHECK(matches(file.reader, Predicate::compare("c0", Predicate::Op::equal, twins[2])) ==
          RowNumbers{28, 29});
  }
}

TEST_CASE("an index has the same bytes on any number of threads") {
  const Batch table =
      batch_of({keys_column(300'000, [](std::size_t row) { return scattered_key(row / 2); })});
  WriterOptions options = with_index(70'000);
  options.threads = 1;
  const std::string alone = write_file(table, options);
  options.threads = 4;
  CHECK(write_file(table, options) == alone);
}

TEST_CASE("a cold look-up reads one block, and a page to check a hit") {
  for (std::uint64_t row = 0; row < 200'000; row += 4001) {
    const WatchedFile miss(people_file());
    CHECK(miss.reader.find(0, scattered_key(row + 200'000)).empty());
    CHECK(miss.source->reads == 1);
    CHECK(miss.source->bytes_read <= 4096);
    const WatchedFile hit(people_file());
    CHECK(hit.reader.find(0, scattered_key(row)) == RowNumbers{row});
    CHECK(hit.source->reads == 3);
    const WatchedFile scan(people_file());
    CHECK(matches(scan.reader, Predicate::compare("c0", Predicate::Op::equal, scattered_key(row))) ==
          RowNumbers{row});
    CHECK(scan.source->reads == 3);
  }
}

TEST_CASE("after a look-up, pages that are read often are kept decoded, as far as the cache has room") {
  Random random(3);
  const Batch table = batch_of({make_prose(random, 200'000, 12)});
  const Column& values = table.columns[0];
  for (const Codec codec : {Codec::automatic, Codec::phrases, Codec::zstd}) {
    for (const std::size_t cache_bytes : {300'000, 1 << 24}) {
      const auto source = std::make_shared<CountingSource>(
          write_file(table, {.codec = codec, .index_columns = {"c0"}}), true);
      const Reader reader(source, {cache_bytes});
      const auto rows_right = [&](std::size_t first, std::size_t count) {
        Buffer scratch;
        std::size_t right = 0;
        for (std::size_t row = first; row < first + count; ++row)
          right += reader.get(row, 0, scratch) == values.value(row) ? 1 : 0;
        return right;
      };
      CHECK(reader.find(0, "absent").empty());
      CHECK(rows_right(0, values.rows) == values.rows);
      CHECK(rows_right(0, values.rows) == values.rows);
      if (codec != Codec::zstd || cache_bytes < 1 << 24) continue;
      std::ranges::fill(source->bytes, 0);  // What has been decoded needs the file no more.
      CHECK(rows_right(0, 20) == 20);
    }
  }
}

TEST_CASE("a sorted column is bisected") {
  const Column keys = in_order(people().columns[0], false);
  const std::string bytes = write_file(batch_of({keys}), {.effort = Effort::fast, .row_group_rows = 100'000});
  const WatchedFile found(bytes);
  CHECK(found.reader.find(0, keys.value(123'456)) == RowNumbers{123'456});
  const WatchedFile scanned(bytes);
  CHECK(matches(scanned.reader, Predicate::compare("c0", Predicate::Op::equal, keys.value(7))) ==
        RowNumbers{7});
  CHECK(std::max(found.source->bytes_read.load(), scanned.source->bytes_read.load()) < bytes.size() / 20);
}

TEST_CASE("very many keys are found by a scan, which can be interrupted as a search can") {
  std::string damaged = people_file();
  damaged[Footer(CountingSource(damaged)).sections.at(0).position] ^= 1;
  std::vector<Value> keys;
  std::vector<RowNumbers> rows;
  for (std::uint64_t row = 0; row < 200'000; row += 2) {
    keys.push_back(scattered_key(row));
    rows.push_back({row});
  }
  CHECK(read_file(damaged).find(0, keys) == rows);
  const auto fewer = std::span(keys).first(20'000);
  CHECK_THROWS_WITH_AS(read_file(damaged).find(0, fewer), doctest::Contains("index"), Error);
  const FindOptions stopping{.on_progress = [] { throw std::range_error("stop"); }};
  for (const std::span<const Value> some : {fewer, std::span(keys)})
    CHECK_THROWS_AS(read_file(people_file()).find(0, some, stopping), std::range_error);
}

TEST_CASE("a file without an index is not scanned for a first row that lies before it") {
  const auto later = std::make_shared<CountingSource>(write_file(people(), {.effort = Effort::fast}));
  const Table table({{std::make_shared<CountingSource>(people_file())}, {later}}, "table");
  const Value keys[] = {scattered_key(7), scattered_key(8)};
  later->reads = 0;
  CHECK(table.find(0, keys[0], {.limit = 1}) == RowNumbers{7});
  CHECK(table.find(0, keys, {.limit = 1})[1] == RowNumbers{8});
  CHECK(later->reads == 0);
  CHECK(table.find(0, keys[0]) == RowNumbers{7, 200'007});
}

TEST_CASE("from a far source, an index adds one round trip to reading the rows") {
  std::vector<Value> keys;
  RowNumbers rows;
  while (keys.size() < 20) keys.push_back(scattered_key(rows.emplace_back(keys.size() * 9973)));
  for (const std::size_t count : {1, 20}) {
    const auto some = std::span(rows).first(count);
    const WatchedFile by_number(people_file(), true);
    by_number.reader.take(some);
    const WatchedFile by_key(people_file(), true);
    CHECK(by_key.reader.find(0, std::span(keys).first(count), {.read_next = {1}}).back() ==
          RowNumbers{some.back()});
    by_key.reader.take(some);
    CHECK(by_key.source->rounds() == by_number.source->rounds() + 1);
  }
}

TEST_CASE("a damaged index gives an error, and never misses a row") {
  const auto file_of = [](std::uint64_t swap) {
    return write_file(
        batch_of({keys_column(3000, [=](std::size_t row) { return scattered_key(row ^ swap); })}),
        with_index());
  };
  const std::string intact = file_of(0);
  const std::size_t end = intact.size() - 24 - load<std::uint64_t>(&intact[intact.size() - 24]);
  const auto check = [&](const std::string& bytes, const char* cause) {
    const Reader reader = read_file(bytes);
    CHECK_THROWS_WITH_AS(reader.verify(), doctest::Contains("index"), Error);
    std::size_t refused = 0;
    for (std::uint64_t row = 0; row < 3000; row += 50) {
      const Predicate where = Predicate::compare("c0", Predicate::Op::equal, scattered_key(row));
      try {
        CHECK(reader.find(0, scattered_key(row)) == RowNumbers{row});
      } catch (const Error& error) {
        CHECK(error.what() == doctest::Contains("test.ocol: the index of column \"c0\" is corrupt"));
        CHECK(error.what() == doctest::Contains(cause));
        CHECK_THROWS_AS(matches(reader, where), Error);
        ++refused;
      }
      const auto nothing_is_lost = [](const Error&, RowRange lost) { CHECK(lost.begin == lost.end); };
      CHECK(read_all(reader.scan({.where = where, .on_damage = nothing_is_lost})).rows == 1);
    }
    CHECK(refused != 0);
  };
  for (std::size_t back = 1; back < 9000; back += 997) {
    std::string bytes = intact;
    bytes[end - back] ^= 4;
    check(bytes, "checksum");
  }

  // The blocks of another file are in their right place, and have no salt.
  const std::string other = file_of(1);
  REQUIRE(other.size() == intact.size());
  const std::size_t start = Footer(CountingSource(intact)).sections.at(0).position;
  check(std::string(intact).replace(start, end - start, other, start, end - start), "another index");
}

TEST_CASE("a key means what it does in a predicate, and a column that cannot be indexed is refused") {
  Column days(TypeId::date);
  Column small(TypeId::uint8);
  for (const std::int64_t number : {3, 19'783}) {
    days.append(number);
    small.append(std::uint64_t{7});
  }
  const Batch table = batch_of({days, small, make_lists(small, {1, 1}), Column(small)});
  const Reader reader = read_file(write_file(table, {.index_columns = {"c0", "c1", "c0"}}));
  CHECK(reader.find(0, "2024-03-01") == RowNumbers{1});
  CHECK(reader.find(1, 7.0) == RowNumbers{0, 1});
  CHECK(reader.find(1, 7.5).empty());
  CHECK(reader.find(1, std::int64_t{263}).empty());
  CHECK_THROWS_WITH_AS(reader.find(1, "seven"), doctest::Contains("compare it with a number"), Error);
  CHECK_THROWS_WITH_AS(reader.find(2, 7.0), doctest::Contains("is a list"), Error);
  CHECK_THROWS_WITH_AS(reader.find(9, 7.0), doctest::Contains("no column 9"), Error);
  CHECK_THROWS_WITH_AS(write_file(table, {.index_columns = {"c2"}}), doctest::Contains("can have no index"),
                       Error);
  CHECK_THROWS_WITH_AS(write_file(table, {.index_columns = {"c9"}}), doctest::Contains("c9"), Error);
}

}  // namespace optcol::test
