#include <doctest/doctest.h>

#include <algorithm>
#include <set>

#include "support/files.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

// By scan, by get and by take, from a source that is read and from one that is used in place.
Reader check_round_trip(const Batch& batch, const WriterOptions& options) {
  const std::string file = write_file(batch, options);
  Reader reader = read_file(file);
  reader.verify();
  REQUIRE(difference(read_all(reader.scan({.batch_rows = 1000, .threads = 1})), batch) == "");

  const Reader in_place = read_file(file, true);
  REQUIRE(difference(read_all(in_place.scan({.threads = 1})), batch) == "");
  Random random(batch.rows);
  std::vector<std::uint64_t> rows;
  for (std::size_t i = 0; i < std::min<std::size_t>(2 * batch.rows, 200); ++i)
    rows.push_back(i == 0 ? batch.rows - 1 : random() % batch.rows);
  const Batch taken = reader.take(rows, {}, 1).at(0);
  Buffer scratch;
  for (std::size_t column = 0; column < batch.columns.size(); ++column) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Value expected = batch.columns[column].value(rows[i]);
      REQUIRE(same_value(taken.columns[column].value(i), expected));
      REQUIRE(same_value(in_place.get(rows[i], column, scratch), expected));
    }
  }
  return reader;
}

void check_every_codec(const Column& column, WriterOptions options = {}) {
  options.effort = Effort::fast;
  options.threads = 1;
  for (const Codec codec : kCodecs) {
    CAPTURE(static_cast<int>(codec));
    options.codec = codec;
    check_round_trip(batch_of({column}), options);
  }
}

}  // namespace

TEST_CASE("every type, shape and pattern of nulls comes back, and together they use every encoding") {
  Random random(1);
  std::set<std::string> used;
  for (unsigned type = 0; type < kTypeCount; ++type) {
    for (unsigned shape = 0; shape < 10; ++shape) {
      CAPTURE(type);
      CAPTURE(shape);
      const std::size_t rows = shape == type % 10 && type > 1 ? 70'000 : 2000 + random() % 1000;
      const auto nulls = static_cast<NullShape>(1 + (type + shape) % 5);
      const Batch batch = batch_of({make_column(random, flat_type(type), shape, NullShape::none, rows),
                                    make_column(random, flat_type(type), shape, nulls, rows)});
      const Reader reader = check_round_trip(batch, {.effort = Effort::fast, .threads = 1});
      CHECK(reader.inspect(1).nulls == batch.columns[1].nulls);
      for (const std::string& name : reader.inspect(0).encodings) used.insert(name);
    }
  }
  for (const char* name : {"plain", "optfsst", "shared", "dictionary", "constant", "packed", "step", "line",
                           "frames", "runs", "split", "scaled", "wide"}) {
    CAPTURE(name);
    CHECK(used.contains(name));
  }
}

TEST_CASE("small tables of random shapes and row groups come back") {
  Random random(2);
  for (int round = 0; round < 150; ++round) {
    CAPTURE(round);
    const std::size_t rows = 1 + random() % 300;
    const auto type = flat_type(random() % (round % 2 == 0 ? 2 : kTypeCount));
    const auto shape = static_cast<unsigned>(random() % 30);
    const auto nulls = static_cast<NullShape>(random() % 6);
    const Batch batch = batch_of({make_column(random, type, shape, nulls, rows)});
    check_round_trip(batch, {.codec = kCodecs[random() % std::size(kCodecs)],
                             .effort = Effort::fast,
                             .row_group_rows = 20 + random() % 200,
                             .threads = 1});
  }
}

TEST_CASE("strings that have broken other implementations come back under every codec") {
  Random random(3);
  SUBCASE("no rows") { check_every_codec(Column(TypeId::string)); }
  SUBCASE("all null") { check_every_codec(make_column(random, TypeId::string, 0, NullShape::all, 100)); }
  SUBCASE("all empty") { check_every_codec(strings_column(std::vector<std::string>(40'000))); }
  SUBCASE("one long value among a thousand empty ones") {
    std::vector<std::string> values(1001);
    values[613] = std::string(5000, 'x') + random_bytes(random, 5000);
    check_every_codec(strings_column(values));
  }
  SUBCASE("mostly one byte, a few of 3 KB") {
    std::vector<std::string> values;
    for (int i = 0; i < 5000; ++i) values.push_back(random_bytes(random, i % 997 == 5 ? 3000 : 1));
    check_every_codec(strings_column(values));
  }
  SUBCASE("NUL and 0xFF at the ends") {
    using namespace std::string_literals;
    const std::vector<std::string> kinds = {"ab\0"s, "ab"s,      "ab\0\0"s, "\0"s,
                                            "\xFF",  "\xFF\xFF", "ab\xFF",  ""};
    std::vector<std::string> values;
    for (int i = 0; i < 2000; ++i) values.push_back(kinds[random() % kinds.size()]);
    check_every_codec(strings_column(values));
    check_every_codec(strings_column(kinds));
  }
  SUBCASE("one to four codes that each expand to eight bytes") {
    std::vector<std::string> values;
    for (int i = 0; i < 6000; ++i) values.emplace_back(8 * (1 + random() % 4), 'q');
    check_every_codec(strings_column(values));
  }
  SUBCASE("values larger than a page, than 64 KiB and than a row group") {
    std::vector<std::string> values = make_text(random, TextShape::paths, 300);
    for (const std::size_t size : {5000, 70'000, 300'000}) {
      std::string& value = values[size % 299];
      while (value.size() < size) value += make_text(random, TextShape::words, 1)[0];
    }
    check_every_codec(strings_column(values), {.row_group_bytes = 200'000});
  }
  SUBCASE("halves with different alphabets") {
    std::vector<std::string> values = make_text(random, TextShape::words, 3000);
    for (std::string& value : make_text(random, TextShape::unicode, 3000)) values.push_back(std::move(value));
    check_every_codec(strings_column(values, TypeId::string));
    check_every_codec(strings_column(values, TypeId::string), {.row_group_rows = 600});
  }
}

TEST_CASE("special floats and extreme integers keep their bits") {
  using Limits = std::numeric_limits<double>;
  const double specials[] = {-0.0,
                             Limits::infinity(),
                             -Limits::infinity(),
                             Limits::quiet_NaN(),
                             Limits::denorm_min(),
                             Limits::max(),
                             0x1p53,
                             -0x1p63};
  Column floats(TypeId::float64);
  Column integers(TypeId::int64);
  Column unsigneds(TypeId::uint64);
  for (int i = 0; i < 999; ++i) {
    floats.append(i % 50 == 0 ? specials[i / 50 % 8] : i * 37 % 1000 / 10.0);
    integers.append(i < 500 ? std::int64_t{INT64_MIN + i} : std::int64_t{INT64_MAX - i % 2});
    unsigneds.append(std::uint64_t{UINT64_MAX / 998 * i});
  }
  const Reader reader = check_round_trip(batch_of({floats, integers, unsigneds}), {});
  CHECK(reader.inspect(0).encodings.at(0) == "scaled");
}

TEST_CASE("a schema keeps its types and metadata") {
  const Schema schema{{{"when", Type::parse("timestamp(ms,Asia/Tokyo)"), {{"unit", "wall"}}},
                       {"", Type::parse("decimal(9,2)")}},
                      {{"origin", std::string("\0\xFF", 2)}}};
  const Batch batch = batch_of({Column(TypeId::timestamp), Column(TypeId::decimal)});
  CHECK((read_file(write_file(batch, schema, {})).schema() == schema));
  CHECK(read_file(write_file({5, {}}, Schema{}, {})).rows() == 5);
}

}  // namespace optcol::test
