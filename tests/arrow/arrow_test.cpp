// The Python tests check the interfaces against other libraries. These check ownership and faulty input.
#include "optcol/arrow.h"

#include <doctest/doctest.h>

#include <array>
#include <cerrno>
#include <random>
#include <utility>

#include "arrow/format.h"
#include "arrow/import_column.h"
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

  void copy_as(const char* format, const char* entries = nullptr) const {
    ArrowSchema dictionary{};
    dictionary.format = entries;
    ArrowSchema field{};
    field.format = format;
    field.dictionary = entries != nullptr ? &dictionary : nullptr;
    const arrow::ArrayFormat layout = arrow::layout_of(field);
    const arrow::ColumnImporter importer(layout, array, array.length);
    Column column;
    importer.copy(0, importer.rows_within(0, array.length, 1000), column);
  }

  std::vector<const void*> buffers;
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
