#include "optcol/table.h"

#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>
#include <set>
#include <thread>

#include "support/matches.h"
#include "support/samples.h"
#include "types/types.h"

namespace optcol::test {
namespace {

Batch slice(const Batch& table, std::size_t first, std::size_t count) {
  Batch part{count, {}};
  for (const Column& column : table.columns)
    part.columns.emplace_back(empty_like(column)).append(column, first, count);
  return part;
}

Batch numbers(std::initializer_list<std::int64_t> values) {
  Column column(TypeId::int64);
  for (const std::int64_t value : values) column.append(value);
  return batch_of({column});
}

TableFile in_memory(const std::string& bytes, const std::string& folders = "") {
  return {std::make_shared<CountingSource>(bytes), folders};
}

void save(const std::string& path, const Batch& batch) {
  std::filesystem::create_directories(std::filesystem::path(path).parent_path());
  std::ofstream(path, std::ios::binary) << write_file(batch);
}

}  // namespace

TEST_CASE("rows that are cut into files read as from one, near or far, on any number of threads") {
  Random random(1);
  for (int round = 0; round < 40; ++round) {
    CAPTURE(round);
    const std::size_t count = 1 + random() % 2000;
    const Batch whole = batch_of({make_column(random, TypeId::int32, 1, NullShape::rare, count),
                                  make_nested(random, make_type(random, round % 4), count)});
    std::vector<TableFile> files;
    std::vector<RowRange> shares;
    for (std::size_t first = 0; first < count; first = shares.back().end) {
      const std::size_t rows = random() % 4 == 0 ? 0 : std::min<std::size_t>(random() % 600, count - first);
      const auto source = std::make_shared<CountingSource>(
          write_file(slice(whole, first, rows),
                     {.effort = Effort::fast, .row_group_rows = 250, .bloom_columns = {"c0"}}),
          random() % 3 == 0);
      source->is_far = round % 2 == 0;
      files.push_back({source});
      shares.push_back({first, first + rows});
    }
    const Table table(files, "table");
    table.verify();
    for (std::size_t i = 0; i < files.size(); ++i) REQUIRE(table.rows_of(i) == shares[i]);
    REQUIRE(difference(read_all(table.scan({.threads = 1U + round % 3})), whole) == "");
    const Reader one = read_file(write_file(whole));
    REQUIRE(matches(table, "c0 = 7 or c1 is null") == matches(one, "c0 = 7 or c1 is null"));
    RowNumbers rows(100);
    for (std::uint64_t& row : rows) row = random() % count;
    REQUIRE(difference(table.take(rows).at(0), one.take(rows).at(0)) == "");
    REQUIRE(table.inspect(1).nulls == whole.columns[1].nulls);
  }
}

TEST_CASE("columns and fields are matched by name, and are null where a file lacks them") {
  Random random(2);
  const auto file_of = [&](std::vector<Field> fields) {
    Batch batch{50, {}};
    for (const Field& field : fields) batch.columns.push_back(make_nested(random, field.type, batch.rows));
    return in_memory(write_file(batch, {std::move(fields)}, {}));
  };
  const std::vector files{file_of({{"a", {TypeId::int8}},
                                   {"s", Type::parse("list(struct(x:int8))")},
                                   {"f", Type::parse("fixed_list(bool,3)")}}),
                          file_of({{"s", Type::parse("list(struct(y:list(string),x:int8))")},
                                   {"m", Type::parse("map(int8,int8)")},
                                   {"a", {TypeId::int8}}})};
  const Table table(files, "table");
  table.verify();
  CHECK(table.field(1).type.name() == "list(struct(x:int8,y:list(string)))");
  const Batch all = read_all(table.scan());
  const Batch first = read_all(Reader(files[0].source).scan());
  const Batch second = read_all(Reader(files[1].source).scan());
  Column cell;
  for (std::size_t row = 0; row < 50; ++row) {
    CHECK(same_cell(all.columns[0], row, first.columns[0], row));
    CHECK(same_cell(all.columns[0], 50 + row, second.columns[2], row));
    CHECK(same_cell(all.columns[2], row, first.columns[2], row));
    CHECK(same_cell(all.columns[3], 50 + row, second.columns[1], row));
    table.get(50 + row, 2, cell);
    CHECK((cell.is_null(0) && all.columns[2].is_null(50 + row) && all.columns[3].is_null(row)));
  }
  const Column& items = all.columns[1].children[0];
  const std::size_t earlier = first.columns[1].children[0].rows;
  REQUIRE(items.rows > earlier);
  for (std::size_t i = 0; i < items.rows; ++i) {
    CHECK((i < earlier
               ? items.children[1].is_null(i)
               : same_cell(items.children[0], i, second.columns[0].children[0].children[1], i - earlier)));
  }
  CHECK_THROWS_WITH(Table({files[0], file_of({{"s", Type::parse("list(struct(x:int16))")}})}, "table"),
                    "test.ocol: column \"s[].x\" has the type int16, but int8 in the files before it");
}

TEST_CASE("folders give columns of the narrowest type that spells them, and prune") {
  const std::string bytes = write_file(numbers({5, 6, 7}), {.row_group_rows = 2});
  const std::vector files{in_memory(bytes, "n=-1/on=2024-02-29/m=01/c0=9/"),
                          in_memory(bytes, "n=2/other/m=a%2Fb"),
                          in_memory(bytes, "n=__HIVE_DEFAULT_PARTITION__")};
  const Table table(files, "table");
  table.verify();
  CHECK(table.schema().fields ==
        std::vector<Field>{{"c0", {TypeId::int64}}, {"n", {TypeId::int64}}, {"on", {TypeId::date}}, {"m"}});
  CHECK(matches(table, "n = -1 and on = '2024-02-29' and m = '01'") == RowNumbers{0, 1, 2});
  CHECK(matches(table, "n is null and c0 = 7") == RowNumbers{8});
  const auto reads = [&](std::size_t i) -> auto& {
    return dynamic_cast<const CountingSource&>(*files[i].source).reads;
  };
  reads(0) = reads(2) = 0;
  const Batch second = read_all(table.scan({.where = Predicate::parse("n = 2")}));
  CHECK((second.rows == 3 && second.columns[3].bytes(2) == "a/b" && second.columns[2].nulls == 3));
  CHECK(reads(0) + reads(2) == 0);
}

TEST_CASE("damage is named by its file, and loses rows of the table") {
  std::string bytes = write_file(numbers({1, 2, 3}));
  const TableFile sound = in_memory(bytes);
  bytes[9] ^= 1;
  const Table table({sound, in_memory(bytes), sound}, "table");
  RowRange lost{0, 0};
  const auto on_damage = [&](const Error& error, RowRange rows) {
    CHECK(std::string(error.what()).starts_with("test.ocol: row group 0, column \"c0\", header is corrupt"));
    lost = rows;
  };
  CHECK(read_all(table.scan({.on_damage = on_damage})).rows == 6);
  CHECK(lost == RowRange{3, 6});
}

TEST_CASE("appenders on many threads each add one file, after all that were there") {
  const Folder folder;
  const std::string place = folder.path + "/table";
  save(place + "/zebra.ocol", numbers({-1}));
  std::vector<std::thread> appenders;
  for (std::int64_t k = 0; k < 4; ++k) {
    appenders.emplace_back([&, k] {
      for (std::int64_t i = 0; i < 10; ++i) {
        const std::string file = folder.path + "/new" + std::to_string(k);
        save(file, numbers({10 * k + i}));
        add_to_folder(file, place);
      }
    });
  }
  for (std::thread& appender : appenders) appender.join();
  const Batch all = read_all(Table(place).scan());
  const auto values = all.columns[0].data.as<std::int64_t>();
  REQUIRE(all.rows == 41);
  CHECK(values[0] == -1);
  std::set<std::int64_t> seen;
  for (const std::int64_t value : values.subspan(1))
    CHECK((seen.insert(value).second && (value % 10 == 0 || seen.contains(value - 1))));
}

}  // namespace optcol::test
