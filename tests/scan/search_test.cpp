// Searches that do not decode, on chunks of enough pages that the writer's own choices come into play.
#include <doctest/doctest.h>

#include <algorithm>

#include "support/files.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

std::vector<std::string_view> texts_of(const Column& column) {
  std::vector<std::string_view> texts;
  for (std::size_t row = 0; row < column.rows; ++row) {
    if (!column.is_null(row)) texts.push_back(column.bytes(row));
  }
  return texts;
}

// Seeks values of the column, parts of them, and both with one byte changed.
void check_searches(Random& random, const Column& column, const Reader& reader) {
  const std::vector<std::string_view> texts = texts_of(column);
  for (unsigned turn = 0; turn < 36; ++turn) {
    const unsigned kind = turn % 3;
    std::string text(texts[random() % texts.size()]);
    if (kind == 2) text.erase(0, random() % (text.size() + 1));
    if (kind != 0) text.resize(std::min<std::size_t>(text.size(), 1 + random() % (kind == 1 ? 80 : 14)));
    if (turn % 4 == 0 && !text.empty()) text[random() % text.size()] = 'e';
    const std::string where = (kind == 0   ? "c0 = '"
                               : kind == 1 ? "c0 starts with '"
                                           : "c0 contains '") +
                              text + "'";
    CAPTURE(where);
    std::vector<std::string> expected;
    for (const std::string_view value : texts) {
      if (kind == 0 ? value == text : kind == 1 ? value.starts_with(text) : value.find(text) != value.npos)
        expected.emplace_back(value);
    }
    const Batch found = read_all(reader.scan({.where = Predicate::parse(where), .threads = 1 + turn % 2}));
    REQUIRE(std::ranges::equal(texts_of(found.columns.at(0)), expected));
  }
}

}  // namespace

TEST_CASE("shared values are found without being put together") {
  Random random(1);
  std::vector<std::string> values;
  while (values.size() < 9000) {
    const std::string family = std::to_string(random()) + std::to_string(random());
    const std::string ending = values.size() < 3000 ? "" : "/" + std::to_string(random());
    for (int i = 0; i < 12; ++i)
      values.push_back(family.substr(0, 20 + i % 3) + std::to_string(random() >> (random() % 64)) + ending);
  }
  const Column column = strings_column(values);
  const Reader reader = read_file(write_file(batch_of({column}), {.effort = Effort::fast}));
  REQUIRE(reader.inspect(0).encodings.at(0) == "shared");
  check_searches(random, column, reader);
}

TEST_CASE("phrases are found in short, middling and long values, and long ones are taken") {
  Random random(2);
  for (const std::size_t most_words : {6, 80, 1200}) {
    CAPTURE(most_words);
    const Column column = make_prose(random, 300 << 10, most_words);
    const Reader reader =
        read_file(write_file(batch_of({column}), {.codec = Codec::phrases, .effort = Effort::fast}));
    check_searches(random, column, reader);

    Batch expected = batch_of({Column(TypeId::string)});
    std::vector<std::uint64_t> rows(expected.rows = 100);
    for (std::uint64_t& row : rows) expected.columns[0].append(column, row = random() % column.rows, 1);
    CHECK(difference(reader.take(rows, {}, 2).at(0), expected) == "");
  }
}

TEST_CASE("threads find the matches in the few row groups that the footer leaves") {
  std::vector<std::string> values;
  for (int row = 0; row < 900; ++row) values.push_back(std::to_string(1000 + row));
  const Reader reader = read_file(write_file(batch_of({strings_column(values)}), {.row_group_rows = 100}));
  const auto find = [&](std::string_view where, RowRange rows) {
    const Batch found = read_all(reader.scan({.rows = rows, .where = Predicate::parse(where), .threads = 2}));
    std::string joined;
    for (const std::string_view text : texts_of(found.columns.at(0))) joined += text;
    return joined;
  };
  CHECK(find("c0 in ('1100', '1799')", {0, 900}) == "11001799");
  CHECK(find("c0 in ('1100', '1101', '1798', '1799')", {101, 799}) == "11011798");
  CHECK(find("c0 in ('1200', '1400', '1600', '1899')", {0, 900}) == "1200140016001899");
  CHECK(find("c0 = '1100'", {200, 900}) == "");
}

}  // namespace optcol::test
