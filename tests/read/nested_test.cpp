// Nested columns, from the writer to each way of reading.
#include <doctest/doctest.h>

#include <algorithm>
#include <functional>

#include "support/matches.h"
#include "support/samples.h"
#include "types/types.h"

namespace optcol::test {
namespace {

Batch rows_of(const Batch& table, const RowNumbers& rows) {
  Batch batch = numbered_rows(table, rows);
  batch.columns.erase(batch.columns.begin());
  return batch;
}

RowNumbers rows_where(std::size_t rows, const std::function<bool(std::size_t)>& holds) {
  RowNumbers found;
  for (std::size_t row = 0; row < rows; ++row) {
    if (holds(row)) found.push_back(row);
  }
  return found;
}

void check_reads(Random& random, const Batch& table, const Reader& reader) {
  reader.verify();
  const unsigned threads = random() % 2 == 0 ? 1 : 3;
  REQUIRE(difference(read_all(reader.scan({.batch_rows = 1 + random() % 900, .threads = threads})), table) ==
          "");
  const std::uint64_t first = random() % table.rows;
  const RowRange range{first, first + random() % 300};
  const RowNumbers in_range =
      rows_where(table.rows, [&](std::size_t row) { return row >= range.begin && row < range.end; });
  REQUIRE(difference(read_all(reader.scan({.rows = range})), rows_of(table, in_range)) == "");

  RowNumbers rows(random() % 2 == 0 ? random() % 20 : random() % 1000);
  for (std::uint64_t& row : rows) row = random() % table.rows;
  REQUIRE(difference(reader.take(rows, {}, threads).at(0), rows_of(table, rows)) == "");
  Column cell;
  for (std::size_t i = 0; i < std::min<std::size_t>(rows.size(), 30); ++i) {
    reader.get(rows[i], i % table.columns.size(), cell);
    REQUIRE(cell.rows == 1);
    REQUIRE(same_cell(cell, 0, table.columns[i % table.columns.size()], rows[i]));
  }
}

// The reads and the bytes that `action` costs in a reader that has just been opened.
template <class Action>
std::pair<std::uint64_t, std::uint64_t> cost_of(const std::string& file, Action action) {
  const auto source = std::make_shared<CountingSource>(file);
  const Reader reader(source);
  Column cell;
  reader.get(reader.rows() - 1, 0, cell);  // For the headers.
  source->reads = source->bytes_read = 0;
  action(reader, cell);
  return {source->reads, source->bytes_read};
}

Column any_numbers(Random& random, TypeId type, std::size_t rows) {
  return make_column(random, type, static_cast<unsigned>(NumberShape::any), NullShape::none, rows);
}

Column struct_of(std::vector<Column> fields) {
  Column column(TypeId::structure);
  column.rows = fields.at(0).rows;
  column.children = std::move(fields);
  return column;
}

}  // namespace

TEST_CASE("random nested columns come back by scan, take, get and filter, on any number of threads") {
  Random random(1);
  for (int round = 0; round < 150; ++round) {
    CAPTURE(round);
    const std::size_t rows = 1 + random() % (round % 15 == 0 ? 6000 : 400);
    const Type type = make_type(random, 1 + round % 4);
    CAPTURE(type.name());
    REQUIRE(Type::parse(type.name()).name() == type.name());
    const Batch table = batch_of(
        {make_nested(random, type, rows), make_column(random, TypeId::int8, 1, NullShape::none, rows)});
    WriterOptions options{.codec = kCodecs[round % 3 == 0 ? random() % std::size(kCodecs) : 0],
                          .effort = Effort::fast};
    if (round % 2 == 0) options.row_group_rows = 1 + rows / 3;
    const Reader reader =
        read_file(write_file(table, options), random() % 2 == 0, {random() % 4 == 0 ? 0U : 1U << 24});
    REQUIRE(reader.schema() == schema_for(table));
    check_reads(random, table, reader);

    const auto least = static_cast<std::int64_t>(random() % 100) - 50;
    const RowNumbers kept = rows_where(rows, [&](std::size_t row) {
      return !table.columns[0].is_null(row) && std::get<std::int64_t>(table.columns[1].value(row)) >= least;
    });
    const auto where = Predicate::parse("c0 is not null and c1 >= " + std::to_string(least));
    REQUIRE(difference(read_all(reader.scan({.where = where, .row_numbers = true})),
                       numbered_rows(table, kept)) == "");
  }
}

TEST_CASE("the bytes of nested columns depend neither on the batches nor on the threads") {
  Random random(2);
  for (int round = 0; round < 20; ++round) {
    const Batch table = batch_of({make_nested(random, make_type(random, 3), 500)});
    const auto sink = std::make_shared<MemorySink>();
    Writer writer(sink, schema_for(table), {.effort = Effort::fast, .row_group_bytes = 8000, .threads = 3});
    for (std::size_t first = 0; first < table.rows;) {
      Batch some{std::min<std::size_t>(random() % 90, table.rows - first), {empty_like(table.columns[0])}};
      some.columns[0].append(table.columns[0], first, some.rows);
      writer.write(some);
      first += some.rows;
    }
    writer.finish();
    REQUIRE(sink->bytes ==
            write_file(table, {.effort = Effort::fast, .row_group_bytes = 8000, .threads = 1}));
  }
}

TEST_CASE("lists of strings and numbers come back from every encoding, across pages") {
  Random random(3);
  std::vector<std::uint32_t> lengths;
  for (std::uint32_t left = 12'000; left != 0; left -= lengths.back())
    lengths.push_back(std::min<std::uint32_t>(left, random() % (lengths.size() % 40 == 0 ? 1500 : 30)));
  const auto check = [&](TypeId type, unsigned shape, Codec codec) {
    CAPTURE(type_id_name(type));
    CAPTURE(shape);
    const auto nulls = static_cast<NullShape>(random() % 3);
    const Batch table = batch_of({make_lists(make_column(random, type, shape, nulls, 12'000), lengths)});
    check_reads(random, table, read_file(write_file(table, {.codec = codec, .effort = Effort::fast})));
  };
  for (unsigned shape = 0; shape < static_cast<unsigned>(NumberShape::count); ++shape) {
    for (const TypeId type : {TypeId::boolean, TypeId::int16, TypeId::int32, TypeId::uint64, TypeId::float32,
                              TypeId::float64, TypeId::decimal})
      check(type, shape, Codec::automatic);
  }
  for (unsigned shape = 0; shape < static_cast<unsigned>(TextShape::count); ++shape) {
    for (const Codec codec : kCodecs) check(TypeId::string, shape, codec);
  }
}

TEST_CASE("an embedding is one read") {
  Random random(4);
  Column vectors = make_lists(any_numbers(random, TypeId::float32, 384 * 500), std::vector(500, 384U));
  for (const bool fixed : {false, true}) {
    if (fixed) {
      vectors.type = TypeId::fixed_list;
      vectors.list_size = 384;
    }
    const std::string file = write_file(batch_of({vectors}));
    for (std::uint64_t row = 100; row < 110; ++row) {
      const auto [reads, bytes] =
          cost_of(file, [&](const Reader& reader, Column& cell) { reader.get(row, 0, cell); });
      CHECK(reads == 1);
      CHECK(bytes < 10'000);
    }
  }
}

TEST_CASE("a long list of text has pages of its own") {
  Random random(9);
  Column text = make_prose(random, 1 << 20, 200);
  std::vector<std::uint32_t> lengths(text.rows / 8, 8);
  lengths.back() += text.rows % 8;
  const Batch table = batch_of({make_lists(text, lengths)});
  const std::string file = write_file(table, {.codec = Codec::phrases, .effort = Effort::fast});
  check_reads(random, table, read_file(file));
  std::uint64_t bytes = 0;
  for (std::uint64_t row = 0; row < table.rows; row += 4)
    bytes += cost_of(file, [&](const Reader& reader, Column& cell) { reader.get(row, 0, cell); }).second;
  CHECK(bytes < read_file(file).inspect(0).code_bytes * 3 / 10);
}

TEST_CASE("a list of millions works, and its short neighbours stay cheap") {
  Random random(5);
  const Batch table =
      batch_of({make_lists(any_numbers(random, TypeId::int32, 2'100'009), {100'000, 4, 2'000'000, 5})});
  const std::string file = write_file(table, {.effort = Effort::fast});
  const Reader reader = read_file(file);
  CHECK(difference(read_all(reader.scan()), table) == "");
  CHECK(difference(reader.take(RowNumbers{2, 1}).at(0), rows_of(table, {2, 1})) == "");
  CHECK(cost_of(file, [](const Reader& fresh, Column& cell) { fresh.get(1, 0, cell); }).second < 10'000);
  CHECK(cost_of(file, [](const Reader& fresh, Column& cell) { fresh.get(0, 0, cell); }).second < 420'000);
}

TEST_CASE("types nest to the stated depth, and no further") {
  Random random(6);
  Column column = make_column(random, TypeId::string, 0, NullShape::half, 3);
  for (std::size_t depth = 0; depth < kMaxTypeDepth; ++depth)
    column = depth % 2 == 0 ? make_lists(column, {2, 0, 1}) : struct_of({column});
  const Batch table = batch_of({column});
  check_reads(random, table, read_file(write_file(table)));
  CHECK_THROWS_WITH(write_file(batch_of({struct_of({column})})), doctest::Contains("64"));
}

TEST_CASE("a field of a struct is selected and tested by its path, and nothing else is read") {
  Random random(7);
  Column counter(TypeId::int64);
  for (std::int64_t i = 0; i < 40'000; ++i) counter.append(i);
  const Column inner = struct_of({counter});
  const Batch table = batch_of({struct_of({any_numbers(random, TypeId::int64, 40'000), inner})});
  const std::string file = write_file(table, {.row_group_rows = 10'000});
  const auto scanned = cost_of(file, [&](const Reader& reader, Column&) {
    const std::size_t path = reader.index_of("c0.f1.f0");
    CHECK(reader.field(path).name == "c0.f1.f0");
    const Batch both = read_all(reader.scan({.columns = std::vector{path, reader.index_of("c0.f1")}}));
    CHECK(difference(both, batch_of({counter, inner})) == "");
    Buffer scratch;
    CHECK(reader.get(12'345, path, scratch) == Value{std::int64_t{12'345}});
  });
  CHECK(scanned.second < 5000);
  const auto pruned = cost_of(
      file, [](const Reader& reader, Column&) { CHECK(matches(reader, "c0.f1.f0 > 40000").empty()); });
  CHECK(pruned.first == 0);
  CHECK(matches(read_file(file), "c0.f1.f0 in (7, 30001)") == RowNumbers{7, 30'001});
}

TEST_CASE("a column that really has the name of a path wins") {
  const Batch table = batch_of({struct_of({strings_column({"inner"})}), strings_column({"outer"})});
  Schema schema = schema_for(table);
  schema.fields[1].name = "c0.f0";
  const Reader reader = read_file(write_file(table, schema, {}));
  CHECK(reader.index_of("c0.f0") == 1);
  CHECK(matches(reader, "c0.f0 = 'outer'").size() == 1);
  CHECK_THROWS_WITH(reader.index_of("c0.f9"), doctest::Contains("c0.f9"));
  Buffer scratch;
  CHECK_THROWS_AS(reader.get(0, 0, scratch), Error);
}

TEST_CASE("contains finds the members of lists and the keys of maps") {
  Random random(8);
  for (int round = 0; round < 80; ++round) {
    constexpr const char* kTypes[] = {"list(string)", "list(int16)", "fixed_list(float64,3)",
                                      "map(string,bool)"};
    CAPTURE(round);
    const Batch table = batch_of({make_nested(random, Type::parse(kTypes[round % 4]), 700)});
    const Column& lists = table.columns[0];
    const Column& members = round % 4 == 3 ? lists.children[0].children[0] : lists.children[0];
    const Value wanted = members.rows == 0 ? Value{} : members.value(random() % members.rows);
    if (wanted.index() == 0 || wanted != Value(wanted)) continue;  // Null or NaN.
    WriterOptions options{.effort = Effort::fast, .row_group_rows = 300};
    if (round % 3 == 0) options.bloom_columns = {"c0"};
    const Reader reader = read_file(write_file(table, options));
    const auto has = [&](std::size_t row) {
      bool found = false;
      for (std::size_t i = lists.first_item(row); i < lists.first_item(row + 1); ++i)
        found = found || members.value(i) == wanted;
      return found;
    };
    const Predicate contains = Predicate::compare("c0", Predicate::Op::contains, wanted);
    REQUIRE(matches(reader, contains) == rows_where(table.rows, has));
    REQUIRE(matches(reader, Predicate::negate(contains)) ==
            rows_where(table.rows, [&](std::size_t row) { return !lists.is_null(row) && !has(row); }));
  }
}

TEST_CASE("a malformed nested batch is refused with its place") {
  const Column lists = make_lists(strings_column({"a", "b", "\xFF"}, TypeId::string), {2, 0, 1});
  CHECK_THROWS_WITH(write_file(batch_of({struct_of({lists})})),
                    doctest::Contains("row 2, column \"c0.f0[]\": the value is not valid UTF-8"));
  CHECK_THROWS_WITH(write_file(batch_of({make_lists(strings_column({"a"}), {2})})),
                    doctest::Contains("its offsets fall or pass its data"));
  CHECK_THROWS_WITH(write_file({}, {{{"s", Type::parse("struct(a:int8,a:int8)")}}}, {}),
                    doctest::Contains("\"a\""));
  Column entries = struct_of({strings_column({}), strings_column({"v"})});
  entries.children[0].append(Value{});
  entries.rows = 1;
  Column map = make_lists(entries, {0, 1});
  map.type = TypeId::map;
  CHECK_THROWS_WITH(write_file(batch_of({map})), doctest::Contains("row 1, column \"c0\": a key"));
}

}  // namespace optcol::test
