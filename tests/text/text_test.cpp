#include "optcol/text.h"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <chrono>
#include <limits>
#include <random>

#include "base/bytes.h"
#include "types/types.h"

namespace optcol::text_test {
namespace {

using Rows = std::vector<std::vector<Value>>;
using namespace std::string_view_literals;

struct TextSink : ByteSink {
  void write(Bytes bytes) override { text += text_of(bytes); }
  std::string text;
};

std::string print(const Schema& schema, const Rows& rows, TextOptions options = {}) {
  Batch batch{rows.size(), {}};
  for (std::size_t i = 0; i < schema.fields.size(); ++i) {
    Column& column = batch.columns.emplace_back(schema.fields[i].type.id);
    for (const auto& row : rows) column.append(row[i]);
  }
  const auto sink = std::make_shared<TextSink>();
  TextWriter writer(sink, schema, options);
  writer.write(batch);
  writer.finish();
  return sink->text;
}

std::string spell(const char* type, const Value& value, const char* decimals = "") {
  const std::string text =
      print({{{"v", Type::parse(type), {{std::string(kDecimalsKey), decimals}}}}}, {{value}});
  return text.substr(2, text.size() - 3);
}

std::string spell_integer(const char* type, std::int64_t value) { return spell(type, value); }

}  // namespace

TEST_CASE("integers and decimals are printed to their limits") {
  CHECK(spell_integer("int8", -128) == "-128");
  CHECK(spell_integer("int64", INT64_MIN) == "-9223372036854775808");
  CHECK(spell("uint64", UINT64_MAX) == "18446744073709551615");
  CHECK(spell("decimal(5,2)", Int128{-5}) == "-0.05");
  CHECK(spell("decimal(5,2)", Int128{0}) == "0.00");
  CHECK(spell("decimal(5,0)", Int128{120}) == "120");
  CHECK(spell("decimal(38,3)", power_of_ten(22) + 7) == "10000000000000000000.007");
  CHECK(spell("decimal(38,38)", 1 - power_of_ten(38)) == "-0." + std::string(38, '9'));
}

TEST_CASE("floats are as short as reads back, and keep a point") {
  const std::pair<double, const char*> cases[] = {{1, "1.0"},
                                                  {-0.0, "-0.0"},
                                                  {0.1 + 0.2, "0.30000000000000004"},
                                                  {1e-4, "0.0001"},
                                                  {1.5e-5, "1.5e-05"},
                                                  {1e15, "1000000000000000.0"},
                                                  {1e16, "1e+16"},
                                                  {5e-324, "5e-324"},
                                                  {-1.7976931348623157e308, "-1.7976931348623157e+308"},
                                                  {-2048.125, "-2048.125"}};
  for (const auto& [value, text] : cases) CHECK(spell("float64", value) == text);
  CHECK(spell("float32", 0.1F) == "0.1");
  CHECK(spell("float32", 1e10F) == "10000000000.0");

  std::mt19937_64 random(1);
  Rows rows;
  std::string expected = "v\n";
  for (int i = 0; i < 5000; ++i) {
    const double value = i % 2 == 0 ? std::bit_cast<double>(random() >> 2)
                                    : static_cast<double>(random() >> (10 + random() % 50)) / 1e6;
    rows.push_back({value});
    const std::string text = fmt::format("{}", value);
    expected += text + (text.find_first_of(".e") == std::string::npos ? ".0\n" : "\n");
  }
  CHECK(print({{{"v", {TypeId::float64}}}}, rows) == expected);
}

TEST_CASE("fixed decimals pad a float and never round it") {
  CHECK(spell("float64", 7.5, "2") == "7.50");
  CHECK(spell("float64", 0.0, "3") == "0.000");
  CHECK(spell("float64", 123.45, "15") == "123.450000000000000");
  CHECK(spell("float64", 1e-7, "8") == "0.00000010");
  CHECK(spell("float64", 1e308, "38") == "1" + std::string(308, '0') + "." + std::string(38, '0'));
  CHECK(spell("float64", 0.125, "2") == "0.125");
  CHECK(spell("float64", 1e-7, "2") == "1e-07");
  for (const char* ignored : {"0", "39", "-1", "two", "2 "}) CHECK(spell("float64", 7.5, ignored) == "7.5");
}

TEST_CASE("dates agree with the standard library's calendar") {
  Rows rows;
  std::string expected = "v\n";
  for (std::int64_t day = -719'528; day<2'932'897; day += day> 10'000 && day < 12'000 ? 1 : 577) {
    const std::chrono::year_month_day date{std::chrono::sys_days{std::chrono::days{day}}};
    rows.push_back({day});
    expected +=
        fmt::format("{:04}-{:02}-{:02}\n", int{date.year()}, unsigned{date.month()}, unsigned{date.day()});
  }
  CHECK(print({{{"v", {TypeId::date}}}}, rows) == expected);
  CHECK(spell_integer("date", -719'529) == "-0001-12-31");
  CHECK(spell_integer("date", 2'932'897) == "+10000-01-01");
  CHECK(spell_integer("date", INT32_MAX) == "+5881580-07-11");
  CHECK(spell_integer("date", INT32_MIN) == "-5877641-06-23");
}

TEST_CASE("timestamps show their unit and their zone") {
  CHECK(spell_integer("timestamp(s)", 86'399) == "1970-01-01T23:59:59");
  CHECK(spell_integer("timestamp(ms,UTC)", -1) == "1969-12-31T23:59:59.999Z");
  CHECK(spell_integer("timestamp(us,Asia/Tokyo)", 5) == "1970-01-01T00:00:00.000005Z");
  CHECK(spell_integer("timestamp(s,-03:30)", 0) == "1969-12-31T20:30:00-03:30");
  CHECK(spell_integer("timestamp(s,+24:00)", 0) == "1970-01-01T00:00:00Z");
  CHECK(spell_integer("timestamp(ns)", INT64_MIN) == "1677-09-21T00:12:43.145224192");
  CHECK(spell_integer("timestamp(s,+09:00)", INT64_MAX) == "+292277026596-12-05T00:30:07+09:00");
  CHECK(spell_integer("timestamp(s,-09:00)", INT64_MIN) == "-292277022657-01-26T23:29:52-09:00");
}

TEST_CASE("each format tells null from empty, also in one column") {
  const Schema schema{{{"v"}}};
  const Rows rows{{"a;b"sv}, {""sv}, {"NULL"sv}, {Value{}}};
  CHECK(print(schema, rows) == "v\n\"a;b\"\n\"\"\nNULL\n\n");
  CHECK(print(schema, rows, {TextFormat::tsv}) == "v\n\"a;b\"\n\"\"\nNULL\n\n");
  CHECK(print(schema, rows, {TextFormat::excel}) == "\xEF\xBB\xBFv\r\n\"a;b\"\r\n\"\"\r\nNULL\r\n\r\n");
  CHECK(print(schema, rows, {TextFormat::jsonl}) ==
        "{\"v\":\"a;b\"}\n{\"v\":\"\"}\n{\"v\":\"NULL\"}\n{\"v\":null}\n");
  CHECK(print(schema, rows, {TextFormat::table}) == "v\n------\na;b\n\n\"NULL\"\nNULL\n");
  CHECK(print(schema, {}) == "v\n");
  CHECK(print(schema, {}, {TextFormat::jsonl}).empty());
}

TEST_CASE("strings are quoted where they would read back as another type") {
  CHECK(print({{{"zip"}, {"word"}, {"2019"}}}, {{"1300"sv, "12"sv, "NA"sv}, {"7"sv, "oak"sv, "true"sv}}) ==
        "zip,word,\"2019\"\n\"1300\",12,\"NA\"\n\"7\",oak,\"true\"\n");
}

TEST_CASE("a special byte is found at every place, and never past a value's end") {
  const Schema schema{{{"a"}, {"b"}}};
  for (std::size_t before = 1; before < 36; ++before) {
    const std::string head(before, 'x');
    const std::string value = head + "\"\n";
    const Rows rows{{head, value}, {","sv, head}};
    CHECK(print(schema, rows) == fmt::format("a,b\n{0},\"{0}\"\"\n\"\n\",\",{0}\n", head));
    CHECK(print(schema, rows, {TextFormat::jsonl}) ==
          fmt::format("{{\"a\":\"{0}\",\"b\":\"{0}\\\"\\n\"}}\n{{\"a\":\",\",\"b\":\"{0}\"}}\n", head));
  }
}

TEST_CASE("jsonl is valid for what JSON has no literal for") {
  const Schema schema{
      {{"k\"\\", {TypeId::binary}}, {"f", {TypeId::float64}}, {"b", {TypeId::boolean}}, {"s"}}};
  using Limits = std::numeric_limits<double>;
  const Rows rows{{"\0\xFF"sv, Limits::quiet_NaN(), true, "\0\x1F\b\x7F"sv},
                  {""sv, -Limits::infinity(), false, "é"sv}};
  CHECK(print(schema, rows, {TextFormat::jsonl}) ==
        R"({"k\"\\":"\\x00ff","f":"NaN","b":true,"s":"\u0000\u001f\b)"
        "\x7F\"}\n"
        R"({"k\"\\":"\\x","f":"-Infinity","b":false,"s":"é"})"
        "\n");
}

TEST_CASE("excel keeps formulas as text and numbers as numbers") {
  const Schema schema{{{"=a"}, {"n", {TypeId::int64}}, {"t", {TypeId::timestamp}}}};
  const Rows rows{{"=1+\"x\""sv, std::int64_t{-1}, std::int64_t{0}}, {" @b"sv, {}, {}}, {"a=b"sv, {}, {}}};
  CHECK(print(schema, rows, {TextFormat::excel}) ==
        "\xEF\xBB\xBF\"'=a\",n,t\r\n\"'=1+\"\"x\"\"\",-1,1970-01-01 00:00:00\r\n\"' @b\",,\r\na=b,,\r\n");
}

TEST_CASE("a table aligns wide characters, escapes controls and fits its width") {
  const Schema schema{{{"name"}, {"n", {TypeId::int64}}}};
  const Rows rows{{"東京の長い長い名前"sv, std::int64_t{1}}, {"e\u0301\x1b[m\u0085\n"sv, std::int64_t{200}}};
  CHECK(print(schema, rows, {TextFormat::table}) ==
        "name                  n\n"
        "------------------  ---\n"
        "東京の長い長い名前    1\n"
        "e\u0301\\x1b[m\\u0085\\n     200\n");
  CHECK(print(schema, rows, {TextFormat::table, 17}) ==
        "name            n\n"
        "------------  ---\n"
        "東京の長い…     1\n"
        "e\u0301\\x1b[m\\u00…  200\n");
  CHECK(print(schema, {rows[0]}, {TextFormat::table, 17}) == "name  東京の長い長い名前\nn     1\n");
}

TEST_CASE("a table starts again under a new heading when a later page is wider") {
  Rows rows(1000, {"a"sv});
  rows.push_back({"abc"sv});
  const std::string text = print({{{"v"}}}, rows, {TextFormat::table});
  CHECK(text.starts_with("v\n-\na\n"));
  CHECK(text.ends_with("a\n\nv\n---\nabc\n"));
}

TEST_CASE("text is the same for any thread count") {
  const std::string filler(20'000, 'x');
  Rows rows;
  for (std::int64_t i = 0; i < 300; ++i) rows.push_back({i, std::string_view(filler).substr(i)});
  const Schema schema{{{"n", {TypeId::int64}}, {"s"}}};
  const std::string alone = print(schema, rows, {TextFormat::jsonl, 0, 1});
  CHECK(std::count(alone.begin(), alone.end(), '\n') == 300);
  CHECK((print(schema, rows, {TextFormat::jsonl, 0, 3}) == alone));
}

TEST_CASE("a text writer refuses a batch of other columns") {
  TextWriter writer(std::make_shared<TextSink>(), {{{"v"}}});
  CHECK_THROWS_AS(writer.write({0, {Column(TypeId::int8)}}), Error);
  CHECK_THROWS_AS(writer.write({1, {Column(TypeId::string)}}), Error);
}

}  // namespace optcol::text_test
