#include <doctest/doctest.h>

#include <random>

#include "optcol/batch.h"

namespace optcol {

TEST_CASE("slices keep their values and nulls at any bit position") {
  std::mt19937 random(1);
  Column source(TypeId::boolean);
  for (int i = 0; i < 500; ++i)
    source.append(i > 100 && random() % 3 == 0 ? Value{} : Value{random() % 2 == 0});
  Column joined(TypeId::boolean);
  std::vector<Value> expected;
  for (std::size_t first = 0; first < 300; first += 7) {
    const std::size_t count = random() % 200;
    joined.append(source, first, count);
    for (std::size_t i = 0; i < count; ++i) expected.push_back(source.value(first + i));
  }
  REQUIRE(joined.rows == expected.size());
  std::size_t nulls = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    REQUIRE((joined.value(i) == expected[i]));
    nulls += expected[i].index() == 0 ? 1 : 0;
  }
  CHECK(joined.nulls == nulls);
}

TEST_CASE("a value of the wrong type or range is refused and changes nothing") {
  Column column(TypeId::int8);
  CHECK_THROWS_WITH(column.append(std::int64_t{128}), "128 does not fit the type int8");
  CHECK_THROWS_AS(column.append(1.5), Error);
  CHECK(column.rows == 0);
  CHECK(column.data.empty());
}

TEST_CASE("a column can take one of its own values") {
  Column column;
  column.append(std::string_view("carried forward"));
  while (column.rows < 1000) column.append(column.value(column.rows - 1));
  CHECK((column.bytes(999) == "carried forward"));
}

TEST_CASE("type names parse back") {
  for (const char* name :
       {"string", "bool", "uint16", "decimal(38,4)", "timestamp(ms)", "timestamp(ns,+07:00)"}) {
    CHECK(Type::parse(name).name() == name);
  }
  for (const char* name :
       {"", "unknown", "decimal", "decimal(39,0)", "decimal(2,3)", "date(s)", "timestamp("}) {
    CHECK_THROWS_AS(Type::parse(name), Error);
  }
}

TEST_CASE("a missing column suggests the nearest") {
  const Schema schema{{{"url"}, {"status"}}};
  CHECK(schema.index_of("status") == 1);
  CHECK_THROWS_WITH(schema.index_of("Statsu"), "there is no column \"Statsu\"; did you mean \"status\"?");
}

}  // namespace optcol
