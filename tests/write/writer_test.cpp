#include <doctest/doctest.h>

#include <algorithm>

#include "support/files.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

std::uint64_t stored_bytes(const Column& column, Codec codec = Codec::automatic) {
  return read_file(write_file(batch_of({column}), {.codec = codec, .threads = 1})).inspect(0).stored_bytes;
}

}  // namespace

TEST_CASE("the bytes depend neither on the thread count nor on the batches") {
  Random random(1);
  Batch batch = batch_of({Column(TypeId::string), Column(TypeId::string), Column(TypeId::float64)});
  for (unsigned shape = 0; shape < 4; ++shape, batch.rows += 2000) {
    for (unsigned i = 0; i < 3; ++i) {
      Column& column = batch.columns[i];
      column.append(
          make_column(random, column.type, shape + 3 * i, static_cast<NullShape>((shape + 2 * i) % 6), 2000),
          0, 2000);
    }
  }
  WriterOptions options{
      .effort = Effort::fast, .row_group_rows = 700, .row_group_bytes = 50'000, .threads = 1};
  const std::string expected = write_file(batch, options);
  CHECK(difference(read_all(read_file(expected).scan()), batch) == "");
  for (const unsigned threads : {2, 7}) {
    options.threads = threads;
    const auto sink = std::make_shared<MemorySink>();
    Writer writer(sink, schema_for(batch), options);
    for (std::size_t first = 0; first < batch.rows;) {
      Batch part{std::min<std::size_t>(random() % 900, batch.rows - first), {}};
      for (const Column& column : batch.columns)
        part.columns.emplace_back(column.type).append(column, first, part.rows);
      writer.write(part);
      first += part.rows;
    }
    CHECK(writer.finish() == expected.size());
    CHECK((sink->bytes == expected));
  }
}

TEST_CASE("row groups end at the row limit or before the byte limit") {
  const Batch batch =
      batch_of({strings_column({"aaaaaa", "bbbbbb", std::string(100, 'c'), "d", "e", "f", "g"})});
  const Reader reader = read_file(write_file(batch, {.row_group_rows = 3, .row_group_bytes = 20}));
  const std::vector<RowRange> groups(reader.row_groups().begin(), reader.row_groups().end());
  CHECK((groups == std::vector<RowRange>{{0, 2}, {2, 3}, {3, 6}, {6, 7}}));
}

TEST_CASE("the automatic codec is never larger than one that it could have chosen") {
  Random random(2);
  for (unsigned shape = 0; shape < static_cast<unsigned>(TextShape::count); ++shape) {
    for (const std::size_t rows : {1, 9, 700}) {
      CAPTURE(shape);
      CAPTURE(rows);
      const Column column = make_column(random, TypeId::string, shape, NullShape::none, rows);
      const std::uint64_t chosen = stored_bytes(column);
      for (const Codec codec : {Codec::plain, Codec::optfsst, Codec::optfsst12})
        CHECK(chosen <= stored_bytes(column, codec));
    }
  }
}

TEST_CASE("large text becomes phrases, with the same bytes on any number of threads") {
  Random random(8);
  const Column column = make_prose(random, 1200 << 10, 20);
  const Batch batch = batch_of({column});
  const std::string file = write_file(batch, {.threads = 1});
  const Reader reader = read_file(file);
  CHECK(reader.inspect(0).encodings == std::vector<std::string>{"phrases"});
  CHECK(difference(read_all(reader.scan()), batch) == "");
  CHECK((write_file(batch, {.threads = 3}) == file));
}

TEST_CASE("random bytes stay plain, and text after them does not") {
  Random random(3);
  std::vector<std::string> values;
  for (int i = 0; i < 500; ++i) values.push_back(random_bytes(random, 20));
  const WriterOptions options{.effort = Effort::fast, .row_group_rows = 500};
  CHECK((read_file(write_file(batch_of({strings_column(values)}), options)).inspect(0).encodings ==
         std::vector<std::string>{"plain"}));
  for (const std::string& value : make_text(random, TextShape::words, 500)) values.push_back(value);
  CHECK(read_file(write_file(batch_of({strings_column(values)}), options)).inspect(0).table_bytes > 0);
}

TEST_CASE("zstd is chosen only for values so long that a page holds a handful") {
  Random random(4);
  const auto encodings = [&](std::size_t size) {
    std::vector<std::string> values;
    while (values.size() * size < 20'000) {
      const std::string part = random_bytes(random, size);
      values.push_back(part + part + part + part);
    }
    return read_file(write_file(batch_of({strings_column(values)}), {.effort = Effort::fast}))
        .inspect(0)
        .encodings;
  };
  CHECK(encodings(2000).at(0) == "zstd");
  CHECK(encodings(100).at(0) != "zstd");
}

TEST_CASE("short values after long ones do not inherit zstd") {
  Random random(4);
  std::vector<std::string> values;
  for (int i = 0; i < 40; ++i) values.push_back(random_bytes(random, 2000));
  for (std::string& value : values) value += value + value;
  const std::string part = random_bytes(random, 30);
  for (int i = 0; i < 40; ++i) values.push_back(random_bytes(random, 10) + part.substr(i % 10, 20));
  const auto encodings = read_file(write_file(batch_of({strings_column(values)}),
                                              {.effort = Effort::fast, .row_group_rows = 40}))
                             .inspect(0)
                             .encodings;
  CHECK(encodings.at(0) == "zstd");
  CHECK(encodings.size() > 1);
}

TEST_CASE("a table that was trained on noise is not kept for text of the same alphabet") {
  Random random(7);
  const auto letters = [&](std::size_t count) {
    std::string text;
    while (text.size() < count) text += static_cast<char>('a' + random() % 26);
    return text;
  };
  constexpr std::size_t kRows = 3000;
  std::vector<std::string> words(300);
  for (std::string& word : words) word = letters(6);
  std::vector<std::string> noise(kRows);
  std::vector<std::string> text(2 * kRows);
  for (std::string& value : noise) value = letters(30);
  for (std::string& value : text) {
    while (value.size() < 30) value += words[random() % words.size()];
  }
  std::vector<std::string> both = noise;
  both.insert(both.end(), text.begin(), text.end());
  for (const Codec codec : {Codec::automatic, Codec::optfsst12}) {
    const auto size = [&](const std::vector<std::string>& values) {
      return write_file(batch_of({strings_column(values)}), {.codec = codec, .row_group_rows = kRows}).size();
    };
    CHECK(size(both) < (size(noise) + size(text)) * 21 / 20);
  }
}

TEST_CASE("no nulls and only nulls cost nothing, and a counter next to nothing") {
  Random random(5);
  const auto size = [&](NumberShape shape, NullShape nulls) {
    return stored_bytes(make_column(random, TypeId::int64, static_cast<unsigned>(shape), nulls, 30'000));
  };
  CHECK(size(NumberShape::any, NullShape::all) == 0);
  CHECK(size(NumberShape::constant, NullShape::none) < 50);
  CHECK(size(NumberShape::counter, NullShape::none) < 50);
  CHECK(size(NumberShape::clock, NullShape::none) < 30'000 * 3 / 8 + 300);
}

TEST_CASE("a bad batch is refused with its place, and the file is never committed") {
  const auto sink = std::make_shared<MemorySink>();
  Writer writer(sink, {{{"note"}}});
  Column column = strings_column({"fine", "\xC3", "\xA9"}, TypeId::string);
  writer.write(batch_of({strings_column({"first"}, TypeId::string)}));
  SUBCASE("a character split between two values") {
    CHECK_THROWS_WITH(writer.write(batch_of({column})),
                      doctest::Contains("row 2, column \"note\": the value is not valid UTF-8"));
  }
  SUBCASE("offsets past the data") {
    column.offsets.as<std::uint32_t>()[3] = 99;
    CHECK_THROWS_WITH(writer.write(batch_of({column})), doctest::Contains("offsets fall or pass"));
  }
  SUBCASE("a null count without bits") {
    column.nulls = 1;
    CHECK_THROWS_WITH(writer.write(batch_of({column})), doctest::Contains("validity"));
  }
  SUBCASE("another type") {
    CHECK_THROWS_WITH(writer.write(batch_of({Column(TypeId::date)})), doctest::Contains("date values"));
  }
  CHECK_THROWS_WITH(writer.finish(), doctest::Contains("failed"));
  CHECK(!sink->committed);
}

TEST_CASE("a bad schema or decimal is refused") {
  const auto sink = std::make_shared<MemorySink>();
  CHECK_THROWS_WITH(Writer(sink, {{{"a"}, {"a"}}}), "the column name \"a\" occurs twice");
  CHECK_THROWS_WITH(Writer(sink, {{{"\xFF"}}}), "the column name \"\\xff\" is not valid UTF-8");
  CHECK_THROWS_AS(Writer(sink, {{{"a", {TypeId::decimal}}}}), Error);
  Column column(TypeId::decimal);
  column.append(Int128{-1000});
  CHECK_THROWS_WITH(write_file(batch_of({column}), {{{"a", Type::parse("decimal(3,1)")}}}, {}),
                    doctest::Contains("too many digits"));
}

TEST_CASE("a failing sink stops a threaded writer cleanly") {
  struct FullSink : MemorySink {
    void write(std::span<const std::uint8_t> more) override {
      if (bytes.size() > 3000) throw Error(Error::Kind::io, "full");
      MemorySink::write(more);
    }
  };
  Random random(6);
  const Batch batch = batch_of({make_column(random, TypeId::string, 0, NullShape::rare, 5000)});
  const auto sink = std::make_shared<FullSink>();
  Writer writer(sink, schema_for(batch), {.effort = Effort::fast, .row_group_rows = 200, .threads = 3});
  CHECK_THROWS_WITH(writer.write(batch), "full");
  CHECK(!sink->committed);
}

}  // namespace optcol::test
