// The syntax of predicates, what their literals mean, and their errors.
#include <doctest/doctest.h>

#include <cmath>

#include "support/matches.h"
#include "types/types.h"

namespace optcol::test {
namespace {

using namespace std::literals;

Reader one_column(std::string_view type, const std::vector<Value>& values, const std::string& name = "x") {
  const Field field{name, Type::parse(type)};
  Column column(field.type.id);
  for (const Value& value : values) column.append(value);
  // Small row groups bring the bounds and the Bloom filters in.
  return read_file(write_file(batch_of({column}), {{field}},
                              {.row_group_rows = 3, .bloom_columns = {name}, .threads = 1}));
}

std::vector<Value> integers(std::initializer_list<std::int64_t> numbers) {
  return {numbers.begin(), numbers.end()};
}

// The kept rows as digits.
std::string kept(const Reader& reader, const Predicate& where) {
  std::string digits;
  for (const std::uint64_t row : matches(reader, where)) digits += std::to_string(row);
  return digits;
}

std::string outcome(const Reader& reader, std::string_view where) {
  try {
    return kept(reader, Predicate::parse(where));
  } catch (const Error& error) {
    REQUIRE(error.kind() == Error::Kind::usage);
    return error.what();
  }
}

using Examples = std::initializer_list<std::pair<std::string_view, std::string_view>>;

void check_kept(const Reader& reader, Examples examples) {
  for (const auto& [where, rows] : examples) {
    const std::string text(where);
    INFO(text);
    CHECK(outcome(reader, where) == std::string(rows));
  }
}

void check_refused(const Reader& reader, Examples examples) {
  for (const auto& [where, words] : examples) {
    const std::string message = outcome(reader, where);
    INFO(message);
    CHECK(message.find(words) != std::string::npos);
  }
}

std::string repeated(std::string_view text, std::size_t count) {
  std::string all;
  while (count-- != 0) all += text;
  return all;
}

}  // namespace

TEST_CASE("operators, precedence and nulls are SQL's") {
  std::vector<Value> values = integers({0, 1, 2, 3});
  values.emplace_back();
  check_kept(one_column("int64", values), {{"x=1", "1"},
                                           {"x == +1", "1"},
                                           {"x <> 1", "023"},
                                           {"x!=1", "023"},
                                           {"2 > x", "01"},
                                           {"x>=-1", "0123"},
                                           {"x = 0 or x = 1 and x = 2", "0"},
                                           {"(x = 0 OR x = 1) AnD x = 1", "1"},
                                           {"not x = 0 and x < 2", "1"},
                                           {"NOT (x = 0 or x = 3)", "12"},
                                           {"not not x = 2", "2"},
                                           {"x is null", "4"},
                                           {"x IS NOT NULL", "0123"},
                                           {"x < 1 or x is null", "04"},
                                           {"x in (3, 1, 3)", "13"},
                                           {"x not in (1)", "023"},
                                           {"x in ()", ""},
                                           {"x in (1, null)", "1"},
                                           {"x not in (1, null)", ""},
                                           {"x = null", ""},
                                           {"not x < null", ""},
                                           {"x between 1 and 2 and true", "12"},
                                           {"x not between 1 and 2", "03"},
                                           {"true", "01234"},
                                           {"\"x\"\n=\t'2'", "2"}});
  check_kept(one_column("bool", {true, false, {}}),
             {{"x", "0"}, {"not x", "1"}, {"x < TRUE", "1"}, {"x = 'true'", "0"}, {"x = 0", "1"}});
  check_kept(one_column("string", {"it's"sv, "b"sv}, "a \"b\""), {{R"("a ""b""" = 'it''s')", "0"}});
  check_kept(one_column("int8", integers({1, 2}), "größe"), {{"größe = 2", "1"}});
}

TEST_CASE("strings compare by bytes, and _ is one character") {
  check_kept(one_column("string", {""sv, "a"sv, "é"sv, "a%b"sv, "a_b"sv, "a\\b"sv, "a語b"sv, "Z"sv, {}}),
             {{"x > 'z'", "2"},
              {"x < 'a'", "07"},
              {"x = ''", "0"},
              {"x like ''", "0"},
              {"x like '%'", "01234567"},
              {"x like '_'", "127"},
              {"x like '__'", ""},
              {"x like 'a_b'", "3456"},
              {"x like '%_%_%'", "3456"},
              {R"(x like 'a\%b')", "3"},
              {R"(x like '%\_%')", "4"},
              {R"(x like 'a\\b')", "5"},
              {"x not like 'a%'", "027"},
              {"x contains '%'", "3"},
              {"x contains ''", "01234567"},
              {"x starts with 'a_'", "4"},
              {"x ends with '語b'", "6"},
              {"x like 'a%a'", ""},
              {"x not contains 'b' and x not starts with 'Z'", "012"}});
  check_kept(
      one_column("binary", {"é"sv, "\0"sv, "\xFF\xFF"sv}),
      {{"x like '__'", "02"}, {"x = x'00'", "1"}, {R"(x = '\xc3a9')", "0"}, {"x starts with X'FF'", "2"}});
}

TEST_CASE("numbers compare by their exact values") {
  check_kept(one_column("int8", integers({-128, -2, 1, 2, 127})), {{"x = 1.5", ""},
                                                                   {"x != 1.5", "01234"},
                                                                   {"x > 1.5", "34"},
                                                                   {"x <= 1.5", "012"},
                                                                   {"x < -1.5", "01"},
                                                                   {"x >= -2.5", "1234"},
                                                                   {"x = 20e-1", "3"},
                                                                   {"x < 300", "01234"},
                                                                   {"x = 257", ""},
                                                                   {"x > -1e999", "01234"},
                                                                   {"x < nan", "01234"},
                                                                   {"x > inf", ""}});
  const Reader wide =
      one_column("uint64", {std::uint64_t{0}, (std::uint64_t{1} << 53) + 1, ~std::uint64_t{0}});
  check_kept(wide, {{"x = -1", ""},
                    {"x > -0.5", "012"},
                    {"x = 9007199254740993", "1"},
                    {"x > 18446744073709551614.5", "2"}});
  CHECK(kept(wide, Predicate::compare("x", Predicate::Op::greater, 0x1p53)) == "12");

  const Int128 most = power_of_ten(38) - 1;
  const Reader money = one_column("decimal(38,2)", {-most, Int128{10}, Int128{500}, most});
  check_kept(money, {{"x = 0.1", "1"},
                     {"x = 5", "2"},
                     {"x > 0.099", "123"},
                     {"x = 0.101", ""},
                     {"x < 1e36", "0123"},
                     {"x >= 999999999999999999999999999999999999.99", "3"},
                     {"x > -999999999999999999999999999999999999.995", "0123"}});
  CHECK(kept(money, Predicate::compare("x", Predicate::Op::equal, Int128{500})) == "2");
  CHECK(kept(money, Predicate::compare("x", Predicate::Op::equal, std::int64_t{5})) == "2");
  CHECK(kept(money, Predicate::compare("x", Predicate::Op::less, 0.1)) == "01");  // That double is above 0.1.
}

TEST_CASE("NaN is the greatest float, and the zeros are equal") {
  const Reader floats = one_column("float32", {-INFINITY, -0.0F, -NAN, 0.1F, 0x1p24F, INFINITY});
  check_kept(floats, {{"x = 0", "1"},
                      {"x < 0", "0"},
                      {"x = NaN", "2"},
                      {"x > Infinity", "2"},
                      {"x != nan", "01345"},
                      {"x = 0.1", "3"},
                      {"x > 1e39", "25"},
                      {"x = 1e39", ""},
                      {"x >= 1e-60", "2345"},
                      {"x > -1e-60", "12345"},
                      {"x = -inf", "0"}});
  CHECK(kept(floats, Predicate::compare("x", Predicate::Op::equal, 0.1)).empty());
  CHECK(kept(floats, Predicate::compare("x", Predicate::Op::less, std::int64_t{16'777'217})) == "0134");
}

TEST_CASE("dates and times compare across units and offsets") {
  const Reader days = one_column("date", integers({-1, 0, 1}));
  check_kept(days, {{"x = '1970-01-01'", "1"},
                    {"x < 1970-01-02", "01"},
                    {"x >= date '1970-01-02'", "2"},
                    {"x > '1969-12-31 12:00'", "12"},
                    {"x = '1970-01-01 00:00:01'", ""}});
  const Reader local = one_column("timestamp(s,+07:00)", integers({-1, 0, 1}));
  check_kept(local, {{"x = '1970-01-01 07:00:00'", "1"},
                     {"x = '1970-01-01T00:00:01Z'", "2"},
                     {"x > '1969-12-31T23:59:59.5Z'", "12"},
                     {"x <= '1969-12-31T19:00:00.001-05:00'", "01"}});
  check_kept(one_column("timestamp(ns)", integers({0, 1})),
             {{"x = '1970-01-01 00:00:00.000000001'", "1"}, {"x < '9999-01-01'", "01"}});
  check_refused(days, {{"x > 2020", "written as in"},
                       {"x = '2023-02-30'", "written as in"},
                       {"x = '2020-01-01T00:00Z'", "no time zone"}});
  check_refused(one_column("timestamp(ms,Asia/Tokyo)", integers({0})),
                {{"x > '2020-01-01'", "with its offset"}});
}

TEST_CASE("a mistake is pointed at") {
  const Reader reader =
      read_file(write_file(batch_of({strings_column({"a"}, TypeId::string), strings_column({"b"})}),
                           {{{"user"}, {"url", {TypeId::binary}}}}, {}));
  CHECK(outcome(reader, "user = 'é' and ulr = 'x'") ==
        "predicate, character 16: there is no column \"ulr\"; did you mean \"url\"?\n"
        "  user = 'é' and ulr = 'x'\n"
        "                 ^");
  check_refused(reader, {{"", "1: expected a column's name, but found the end"},
                         {"user =", "7: expected a value"},
                         {"user = 'a", "8: this quote is never closed"},
                         {"user = bob", "8: expected a value, but found \"bob\"; strings go in single"},
                         {"user = \"bob\"", "single quotes"},
                         {"user = 5", "8: column \"user\" has the type string"},
                         {"(user = 'a'", "1: this parenthesis is never closed"},
                         {"user = 'a')", "11: this parenthesis closes nothing"},
                         {"user = 'a' && url = 'b'", "write \"and\""},
                         {"user = 'a' url", "12: expected \"and\""},
                         {"user starts 'a'", "expected \"with\""},
                         {"user name = 'a'", "double quotes"},
                         {"'user' = 'a'", "needs a column"},
                         {"user in ('a',)", "14: expected a value"},
                         {R"(user like 'a\')", "ends in a backslash"},
                         {"user like '\xFF'", "not valid UTF-8"},
                         {"url = x'0'", "pairs of hex"},
                         {"user = 'a';", "no meaning"}});
  check_refused(
      one_column("int64", integers({1})),
      {{"x = 'one'", "with a number"}, {"x = '1,000'", "with a number"}, {"x contains '1'", "only strings"}});
}

TEST_CASE("long chains, long lists and hard patterns are fine, and the limits are refused") {
  const Reader numbers = one_column("int64", integers({0, 7, 20'001}));
  std::string chain = "x = -1";
  std::string list = "-1";
  for (int i = 1; i < 20'000; i += 2) {
    chain.append(" or x = ").append(std::to_string(i));
    list.append(",").append(std::to_string(i));
  }
  CHECK(outcome(numbers, chain) == "1");
  CHECK(outcome(numbers, "x not in (" + list + ")") == "02");
  CHECK(outcome(numbers, repeated("(", kMaxPredicateDepth) + "x = 7" + repeated(")", kMaxPredicateDepth)) ==
        "1");
  check_refused(numbers, {{repeated("(", 100'000), "at most 256 levels"},
                          {repeated("not ", 100'000), "at most 256 levels"}});

  const auto grow = [](auto step) {
    Predicate predicate = Predicate::is_null("x");
    for (std::size_t i = 0; i < kMaxPredicateDepth; ++i) predicate = step(predicate);
  };
  const Predicate leaf = Predicate::is_null("x");
  CHECK_NOTHROW(grow([&](const Predicate& p) {
    return Predicate::all_of({Predicate::all_of({p, leaf}), leaf});
  }));
  CHECK_THROWS_AS(grow([&](const Predicate& p) {
                    return Predicate::any_of({Predicate::all_of({p, leaf}), leaf});
                  }),
                  Error);
  CHECK_THROWS_AS(grow([](const Predicate& p) {
                    return Predicate::any_of({p, Predicate::negate(p)});
                  }),
                  Error);

  const std::string letters(20'000, 'a');
  const std::string marked = letters + "ba";
  const Reader text = one_column("string", {std::string_view(letters), std::string_view(marked)});
  CHECK(outcome(text, "x like '" + repeated("%a", 500) + "%b_'") == "1");
  CHECK(outcome(text, "x like '%" + repeated("a_", 500) + "b%'") == "1");
  CHECK(outcome(text, "x contains '" + repeated("a", 9000) + "ba'") == "1");
  check_refused(text, {{"x like '" + repeated("_", kMaxPatternBytes + 1) + "'", "past the limit of 65536"}});
}

TEST_CASE("the column of row numbers has a name of its own") {
  CHECK(one_column("int8", {}).scan({.row_numbers = true}).schema().fields[0].name == "row");
  CHECK(one_column("int8", {}, "row").scan({.row_numbers = true}).schema().fields[0].name == "_row");
}

}  // namespace optcol::test
