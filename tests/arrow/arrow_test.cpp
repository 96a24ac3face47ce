// The Python tests check the interfaces against other libraries. These check ownership and faulty input.
#include "optcol/arrow.h"

#include <doctest/doctest.h>

#include <array>
#include <cerrno>
#include <random>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "arrow/format.h"
#include "arrow/import_column.h"
#include "support/files.h"
#include "support/samples.h"
#include "types/types.h"

namespace optcol {
namespace {

Value random_value(TypeId type, std::mt19937& random) {
  const std::uint64_t number = random() % 100;
  if (number < 20) return {};
  if (is_bytes(type)) return std::string_view("a value of some length").substr(number % 23);
  if (type == TypeId::boolean) return number % 2 == 0;
  if (type == TypeId::float32) return static_cast<float>(number);
  if (type == TypeId::float64) return static_cast<double>(number);
  if (type == TypeId::decimal) return -(Int128{number} << 70);
  return is_unsigned(type) ? Value{number} : Value{static_cast<std::int64_t>(number) - 50};
}

struct Table {
  Schema schema;
  Batch batch;
};

Table every_type(std::size_t rows) {
  std::mt19937 random(1);
  Table table{{{}, {{"key", std::string("a\0b", 3)}}}, {rows, {}}};
  for (const char* name :
       {"string", "binary", "bool", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64",
        "float32", "float64", "decimal(38,4)", "date", "timestamp(s)", "timestamp(ns,Asia/Tokyo)"}) {
    const Type type = Type::parse(name);
    table.schema.fields.push_back({name, type, {{"about", name}}});
    Column& column = table.batch.columns.emplace_back(type.id);
    while (column.rows < rows) column.append(random_value(type.id, random));
  }
  return table;
}

ArrowImporter import_table(const Table& table) {
  ArrowArrayStream stream{};
  export_stream(
      table.schema,
      [&table, sent = false](Batch& batch) mutable {
        batch = table.batch;
        return !std::exchange(sent, true);
      },
      &stream);
  return ArrowImporter(&stream);
}

// An array over the caller's buffers.
struct Borrowed {
  Borrowed(std::int64_t length, std::vector<const void*> given) : buffers(std::move(given)) {
    array.length = length;
    array.n_buffers = std::ssize(buffers);
    array.buffers = buffers.data();
  }

  // `inner` is the format of its one child, or else of its dictionary.
  void copy_as(const char* format, const char* inner = nullptr) {
    arrow::ArrayFormat layout = arrow::parse_format(format).value_or(arrow::ArrayFormat{{}, {}});
    Type type = layout.type;
    if (inner != nullptr) {
      layout.children.push_back(arrow::parse_format(inner).value_or(layout));
      if (is_nested(type.id)) {
        type.fields = {{"item", layout.children[0].type}};
      } else {
        using enum arrow::ArrayFormat::Storage;
        layout.storage = array.dictionary != nullptr ? dictionary : runs;
        type = layout.children[0].type;
      }
    }
    const arrow::ColumnImporter importer(layout, &array, array.length);
    Column column(type);
    importer.append(0, array.length, column);
  }

  Borrowed& with(std::vector<ArrowArray*> given) {
    children = std::move(given);
    array.n_children = std::ssize(children);
    array.children = children.data();
    return *this;
  }

  std::vector<const void*> buffers;
  std::vector<ArrowArray*> children;
  ArrowArray array{};
};

}  // namespace

TEST_CASE("every type goes out and comes back, a large batch in pieces") {
  const Table table = every_type(40'000);
  ArrowImporter importer = import_table(table);
  CHECK(importer.schema() == table.schema);
  std::size_t first = 0, pieces = 0, wrong = 0;
  for (Batch batch; importer.next(batch); first += batch.rows, ++pieces) {
    for (std::size_t column = 0; column < table.schema.fields.size(); ++column) {
      for (std::size_t row = 0; row < batch.rows; ++row) {
        wrong += batch.columns[column].value(row) != table.batch.columns[column].value(first + row) ? 1 : 0;
      }
    }
  }
  CHECK(wrong == 0);
  CHECK(first == table.batch.rows);
  CHECK(pieces > 1);
}

TEST_CASE("nested columns go out and come back") {
  for (unsigned seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    test::Random random(seed);
    const Type type = test::make_type(random, 1 + seed % 4);
    const Table table{{{{"c", type}}}, test::batch_of({test::make_nested(random, type, 1 + random() % 100)})};
    ArrowImporter importer = import_table(table);
    CHECK(importer.schema() == table.schema);
    Batch whole = test::batch_of({Column(type)});
    for (Batch batch; importer.next(batch); whole.rows += batch.rows)
      whole.columns[0].append(batch.columns[0], 0, batch.rows);
    CHECK(test::difference(whole, table.batch) == "");
  }
}

TEST_CASE("only a stream restores an extension's layout, and only one that suits") {
  const auto uuids = [](const char* layout, std::size_t size) {
    const Metadata metadata{{"optcol.extension.name", "arrow.uuid"}, {"optcol.extension.layout", layout}};
    return Table{{{{"id", {TypeId::binary}, metadata}}},
                 test::batch_of({test::strings_column({std::string(size, 'x')})})};
  };
  arrow::Owned<ArrowSchema> plain;
  export_schema(uuids("w:16", 16).schema, &plain);
  CHECK(std::string_view(plain.children[0]->format) == "z");
  CHECK(import_schema(plain).fields[0].type == Type{TypeId::binary});

  Batch batch;
  for (const char* layout : {"w:16", "l", "+l", "w:-1", ""}) {
    const Table table = uuids(layout, 16);
    ArrowImporter importer = import_table(table);
    CHECK((importer.schema() == table.schema) == (layout == std::string_view("w:16")));
    REQUIRE(importer.next(batch));
    CHECK(test::difference(batch, table.batch) == "");
  }
  CHECK_THROWS_WITH(import_table(uuids("w:16", 15)).next(batch), doctest::Contains("do not suit"));
}

TEST_CASE("an export copies nothing, and a child outlives its parent") {
  Table table = every_type(100);
  const std::uint8_t* data = table.batch.columns[0].data.data();
  const std::string text(table.batch.columns[0].data.view());
  arrow::Owned<ArrowArray> parent, child;
  export_batch(std::move(table.batch), &parent);
  static_cast<ArrowArray&>(child) = std::exchange(*parent.children[0], {});
  parent.reset();
  CHECK(child.buffers[2] == data);
  CHECK(std::string_view(static_cast<const char*>(child.buffers[2]), text.size()) == text);
}

TEST_CASE("a failed stream stays failed, and passes its message on") {
  ArrowArrayStream stream{};
  export_stream(
      {},
      [failed = false](Batch&) mutable {
        if (!std::exchange(failed, true)) throw Error(Error::Kind::corrupt, "page 3 is damaged");
        return false;
      },
      &stream);
  ArrowArray array{};
  CHECK(stream.get_next(&stream, &array) == EIO);
  CHECK(stream.get_next(&stream, &array) == EIO);
  CHECK_THROWS_WITH_AS(ArrowImporter{&stream}, doctest::Contains("page 3 is damaged"), Error);
  CHECK((stream.release == nullptr));
}

TEST_CASE("a column of unknown type is refused by name") {
  ArrowSchema out{};
  CHECK_THROWS_WITH_AS(export_schema({{{"a"}, {"later", {TypeId::unknown}}}}, &out),
                       doctest::Contains("\"later\""), Error);
}

TEST_CASE("a name that Arrow would cut is refused") {
  ArrowSchema out{};
  const Type inner{.id = TypeId::structure, .fields = {{std::string("a\0b", 3)}}};
  CHECK_THROWS_WITH_AS(export_schema({{{"c", list_type(inner)}}}, &out), doctest::Contains("NUL"), Error);
}

TEST_CASE("malformed lists and runs are refused") {
  const std::array<std::int32_t, 3> good = {0, 1, 2}, beyond = {0, 1, 3}, backwards = {2, 1, 2};
  Borrowed items(2, {nullptr, good.data()});
  const auto copy = [&](const char* format, std::vector<const void*> buffers) {
    Borrowed(2, std::move(buffers)).with({&items.array}).copy_as(format, "i");
  };
  CHECK_NOTHROW(copy("+l", {nullptr, good.data()}));
  CHECK_THROWS_WITH(copy("+l", {nullptr, beyond.data()}), doctest::Contains("outside its items"));
  CHECK_THROWS_WITH(copy("+l", {nullptr, backwards.data()}), doctest::Contains("out of order"));
  CHECK_NOTHROW(copy("+vl", {nullptr, good.data(), good.data()}));
  CHECK_THROWS_WITH(copy("+vl", {nullptr, good.data(), &good[1]}), doctest::Contains("outside its items"));
  CHECK_THROWS_WITH(copy("+w:2", {nullptr}), doctest::Contains("shorter"));
  CHECK_THROWS_WITH(Borrowed(2, {nullptr, good.data()}).copy_as("+l", "i"), doctest::Contains("children"));

  const auto copy_runs = [](std::int64_t rows, std::vector<std::int32_t> ends) {
    Borrowed numbers(std::ssize(ends), {nullptr, ends.data()});
    Borrowed(rows, {}).with({&numbers.array, &numbers.array}).copy_as("i", "i");
  };
  CHECK_NOTHROW(copy_runs(5, {2, 5}));
  CHECK_THROWS_WITH(copy_runs(6, {2, 5}), doctest::Contains("end early"));
  CHECK_THROWS_WITH(copy_runs(5, {2, 1, 5}), doctest::Contains("out of order"));
}

TEST_CASE("malformed arrays are refused") {
  const std::array<std::int32_t, 3> good = {0, 1, 2}, backwards = {0, 9, 2}, negative = {-1, 0, 1};
  CHECK_NOTHROW(Borrowed(2, {nullptr, good.data(), "ab"}).copy_as("u"));
  CHECK_THROWS_WITH(Borrowed(2, {nullptr, backwards.data(), "ab"}).copy_as("u"),
                    doctest::Contains("out of order"));
  CHECK_THROWS_WITH(Borrowed(2, {nullptr, negative.data(), "ab"}).copy_as("u"),
                    doctest::Contains("out of order"));
  CHECK_THROWS_WITH(Borrowed(2, {nullptr, nullptr}).copy_as("i"), doctest::Contains("buffer is missing"));

  Borrowed entries(2, {nullptr, good.data()});
  for (const auto* indexes : {&good, &negative}) {
    Borrowed coded(3, {nullptr, indexes->data()});
    coded.array.dictionary = &entries.array;
    CHECK_THROWS_WITH(coded.copy_as("i", "i"), doctest::Contains("outside its dictionary"));
  }

  const std::int64_t size = 13;
  for (const std::array<std::int32_t, 4> view : {std::array{13, 0, 0, 1}, std::array{13, 0, 1, 0}}) {
    CHECK_THROWS_WITH(Borrowed(1, {nullptr, view.data(), "thirteen long", &size}).copy_as("vu"),
                      doctest::Contains("outside its buffers"));
  }
}

}  // namespace optcol
