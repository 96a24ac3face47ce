// What a filter leaves unread, and what damage does to it.
#include <doctest/doctest.h>

#include <algorithm>

#include "filter/match/bloom.h"
#include "filter/match/bounds.h"
#include "read/file_state.h"
#include "support/matches.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

// Bytes read, the footer included, to find the one row whose first column has the value of `row`.
std::uint64_t bytes_to_find(const std::string& file, const Batch& table, std::size_t row) {
  const auto source = std::make_shared<CountingSource>(file);
  const Predicate where = Predicate::compare("c0", Predicate::Op::equal, table.columns[0].value(row));
  const Batch found = read_all(Reader(source).scan({.where = where, .row_numbers = true, .threads = 2}));
  CHECK(difference(found, numbered_rows(table, {row})) == "");
  return source->bytes_read;
}

// Noise in c0; a large dictionary, with nulls, in c1; and the row's number in c2.
Batch mixed_table() {
  Random random(4);
  std::vector<std::string> entries(600);
  for (std::string& entry : entries) entry = random_bytes(random, 40);
  Batch table = batch_of({Column(TypeId::binary), Column(TypeId::binary), Column(TypeId::uint64)});
  for (; table.rows < 12'000; ++table.rows) {
    table.columns[0].append(std::string_view(random_bytes(random, 8)));
    table.columns[1].append(table.rows % 9 == 8 ? Value{}
                                                : std::string_view(entries[random() % entries.size()]));
    table.columns[2].append(std::uint64_t{table.rows});
  }
  return table;
}

std::string mixed_file(const Batch& table) {
  return write_file(table, {.effort = Effort::fast, .row_group_rows = 6000, .bloom_columns = {"c0"}});
}

// Where the headers, pages and Bloom blocks start.
std::vector<std::uint64_t> block_positions(const std::string& file) {
  const FileState state(std::make_shared<CountingSource>(file), {});
  std::vector<std::uint64_t> positions;
  for (std::size_t i = 0; i < state.footer().chunks.size(); ++i) {
    const ChunkId id{i / state.parts().size(), i % state.parts().size()};
    const std::shared_ptr<const Chunk> chunk = state.chunk(id, false);
    positions.push_back(state.entry(id).position);
    for (const PageList* pages : {&chunk->rows, static_cast<const PageList*>(chunk->entries.get())}) {
      for (std::size_t page = 0; pages != nullptr && page < pages->index().size(); ++page)
        positions.push_back(pages->position(page));
    }
  }
  return positions;
}

}  // namespace

TEST_CASE("finding one key among 100 row groups reads under 3% of the file") {
  Random random(1);
  constexpr std::size_t kRows = 100'000;
  const Column text =
      make_column(random, TypeId::string, static_cast<unsigned>(TextShape::words), NullShape::rare, kRows);
  for (const bool sorted : {true, false}) {
    for (const TypeId type : {TypeId::string, TypeId::int64}) {
      Batch table = batch_of({Column(type), text});
      for (table.rows = 0; table.rows < kRows; ++table.rows) {
        const auto key = static_cast<std::int64_t>(
            sorted ? 999'000'000 + table.rows * 50 + random() % 50 + 9'000'000'000 : random());
        const std::string url = "https://example.org/a/long/prefix/that/all/keys/share/" +
                                std::to_string(key + (sorted ? 10'000'000'000 : 0));
        table.columns[0].append(type == TypeId::string ? Value{std::string_view(url)} : key);
      }
      WriterOptions options{.effort = Effort::fast, .row_group_rows = kRows / 100};
      if (!sorted) options.bloom_columns = {"c0"};
      const std::string file = write_file(table, options);
      for (const std::size_t row : {0UL, 19'999UL, 20'000UL, 54'321UL, kRows - 1}) {
        const double percent = 100.0 * bytes_to_find(file, table, row) / file.size();
        CAPTURE(sorted);
        CHECK(percent < 3);
      }
    }
  }
}

TEST_CASE("a count that the footer settles reads nothing, and a limit stops the reading") {
  const std::string file = mixed_file(mixed_table());
  const auto source = std::make_shared<CountingSource>(file);
  const Reader reader(source);
  source->bytes_read = 0;
  CHECK(matches(reader, "c2 >= 6000 and c0 is not null").size() == 6000);
  CHECK(matches(reader, "c0 = 'a' and c2 > 12000").empty());
  CHECK(source->bytes_read == 0);
  CHECK(read_all(reader.scan({.where = Predicate::parse("c1 is null"), .limit = 1, .threads = 1})).rows == 1);
  CHECK(source->bytes_read < file.size() / 8);
}

TEST_CASE("one match reads one page of each other column, and of its dictionary") {
  const Batch table = mixed_table();
  std::string file = mixed_file(table);
  const std::vector<std::uint64_t> positions = block_positions(file);
  REQUIRE(positions.size() > 40);
  int needed = 0;
  for (const std::uint64_t position : positions) {
    file[position] ^= 1;
    try {
      const Batch found =
          read_all(read_file(file).scan({.where = Predicate::parse("c2 = 7000"), .row_numbers = true}));
      CHECK(difference(found, numbered_rows(table, {7000})) == "");
    } catch (const Error& error) {
      needed += error.kind() == Error::Kind::corrupt ? 1 : 100;
    }
    file[position] ^= 1;
  }
  CHECK(needed == 7);  // Three headers, three pages and a page of entries.
}

TEST_CASE(
    "with on_damage, a filter on several threads gives exactly the matches that it does not report as lost") {
  const Batch table = mixed_table();
  std::string file = mixed_file(table);
  for (const char* text : {"c0 < x'20' or c1 > x'e0'", "not c1 contains 'a' and c2 < 9000",
                           "c2 in (5, 6, 8, 7000) and c1 > ''"}) {
    const RowNumbers all = matches(read_file(file), text);
    int reported = 0;
    for (const std::uint64_t position : block_positions(file)) {
      CAPTURE(position);
      file[position] ^= 1;
      std::vector<int> times_lost(table.rows);
      const auto on_damage = [&](const Error&, RowRange lost) {
        ++reported;
        for (std::uint64_t row = lost.begin; row < lost.end; ++row) REQUIRE(++times_lost.at(row) == 1);
      };
      const Batch found = read_all(read_file(file).scan({.where = Predicate::parse(text),
                                                         .row_numbers = true,
                                                         .batch_rows = 700,
                                                         .threads = 2,
                                                         .on_damage = on_damage}));
      RowNumbers expected = all;
      std::erase_if(expected, [&](std::uint64_t row) { return times_lost[row] != 0; });
      REQUIRE(difference(found, numbered_rows(table, expected)) == "");
      REQUIRE(std::count(times_lost.begin(), times_lost.end(), 1) <= 6000);
      file[position] ^= 1;
    }
    CHECK(reported > 5);
  }
}

TEST_CASE("a damaged Bloom block is an error, or with on_damage loses no rows") {
  const Batch table = mixed_table();
  std::string file = mixed_file(table);
  const FileState state(std::make_shared<CountingSource>(file), {});
  const Section bloom = state.entry({0, 0}).read_sections().at(0);
  const std::string_view key = table.columns[0].bytes(42);
  const std::uint64_t block = filter::bloom_block_of(filter::hash_key(key), bloom.block_count);
  std::fill_n(&file[bloom.position + block * (bloom.block_size + kChecksumBytes)], bloom.block_size, '\0');

  ScanOptions options{.where = Predicate::compare("c0", Predicate::Op::equal, key), .row_numbers = true};
  CHECK_THROWS_AS(read_all(read_file(file).scan(options)), Error);
  CHECK_THROWS_AS(read_file(file).verify(), Error);
  int reported = 0;
  options.on_damage = [&](const Error& error, RowRange lost) {
    CHECK(std::string_view(error.what()).find("Bloom filter") != std::string_view::npos);
    reported += lost.begin == lost.end ? 1 : 100;
  };
  CHECK(numbers_in(read_all(read_file(file).scan(options))) == RowNumbers{42});
  CHECK(reported == 1);
}

TEST_CASE("a Bloom filter passes few absent keys, and is sized by the distinct ones") {
  for (const std::uint64_t distinct : {1000, 50'000}) {
    Column column(TypeId::uint64);
    for (std::uint64_t i = 0; i < 100'000; ++i) column.append(i % distinct);
    const Buffer blocks = filter::write_bloom(column);
    CHECK(blocks.size() < distinct * 7 / 2);
    constexpr std::size_t kStride = filter::kBloomBlockBytes + kChecksumBytes;
    int passed = 0;
    for (Int128 key = -100'000; key < 0; ++key) {
      const std::uint64_t hash = filter::hash_key(key);
      passed += filter::bloom_block_has(
                    blocks.data() + filter::bloom_block_of(hash, blocks.size() / kStride) * kStride, hash)
                    ? 1
                    : 0;
    }
    CHECK(passed < 60);
  }
}

TEST_CASE("the bounds of long strings are cut, and still hold") {
  const auto stored = [](const std::vector<std::string>& values) {
    const Column column = strings_column(values);
    const Buffer bytes = filter::write_bounds(column);
    if (!bytes.empty()) CHECK_NOTHROW(filter::Bounds::parse(bytes_of(bytes), column.type)->check(column));
    return std::string(bytes.view());
  };
  const std::string high(5000, '\xFF');
  CHECK(stored({"abc", "abz"}) == "\2\3abcz");
  CHECK(stored({"b", 'a' + high, 'c' + high}) == std::string(1, '\0') + "\6a" + high.substr(0, 5) + 'd');
  CHECK(stored({"a", high}).empty());
  CHECK(stored({std::string(5000, 'a') + '1', std::string(5000, 'a') + '2'}).size() < 1100);
  const Buffer narrow = filter::write_bounds(strings_column({"b", "c"}));
  CHECK_THROWS_AS(filter::Bounds::parse(bytes_of(narrow), TypeId::binary)->check(strings_column({"c0"})),
                  Error);
}

}  // namespace optcol::test
