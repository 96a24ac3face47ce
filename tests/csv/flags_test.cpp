// The options for layouts that are not guessed, and several inputs.
#include <doctest/doctest.h>

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "csv/expect.h"

namespace optcol::csv {
namespace {

Imported import_joined(const std::vector<std::string>& texts, const CsvOptions& options = {},
                       const Limits& limits = {}) {
  std::vector<std::unique_ptr<Input>> inputs;
  for (const std::string& text : texts)
    inputs.push_back(memory_input(text, std::string(1, static_cast<char>('A' + inputs.size()))));
  return import_from(inputs, options, limits);
}

TEST_CASE("delimiters of several characters") {
  for (const std::string d : {"||", "::", "~|~", "\u00A7", " | "}) {
    expect_table("a" + d + "b\n\"x" + d + "y\"" + d + "p|q\n" + d + "\"z\"\n", "a|b",
                 "'x" + d + "y'|'p|q' -|'z'", "", {.delimiter_text = d});
  }
  expect_table("a||b\nx|||y\n", "a|b", "'x'|'|y'", "", {.delimiter_text = "||"});
  expect_table("a||b\nx\\|||y\n", "a|b", "'x|'|'y'", "", {.escape = '\\', .delimiter_text = "||"});
  for (const char* spelled : {"\\x1f", "\\037", "\\u001F"})
    expect_table(
        "a\x1F"
        "b\n1\x1F"
        "2\n",
        "a|b", "1|2", "", {.delimiter_text = spelled});
  expect_table("a,b\nx,y\n", "a,b", "'x,y'", "another --delimiter", {.delimiter_text = "coma"});
  expect_refusal("a\n", "escape in the delimiter", {.delimiter_text = "\\q"});
  expect_refusal("a\n", "line end", {.delimiter_text = "a\\x0a"});
}

TEST_CASE("aligned columns") {
  expect_table("  a \t b  \r\n 10  \"x  y\" \r\n   \r\n  2\tz", "a|b", "10|'x  y' 2|'z'", "blank line",
               {.delimiter_text = CsvOptions::kWhitespace});
}

TEST_CASE("comments are skipped anywhere outside quotes") {
  expect_table("//top\na,b\n// x,\"y\n1,\"p\n// in\"\n//\n/,z\n//", "a|b", "'1'|'p\n// in' '/'|'z'", "",
               {.comment = "//"});
  expect_table("#top\r\n1\r\n#x\r\n2\r\n", "column1", "1 2", "", {.header = false, .comment = "#"});
  expect_table("a;b\n;;x\n1;2\n", "a|b", "1|2", "", {.comment = ";;"});
}

TEST_CASE("a block may cut a long delimiter or a comment anywhere") {
  for (std::size_t size = kBlockBytes - 20; size < kBlockBytes - 4; ++size) {
    const std::string cell(size, 'x');
    const Imported imported =
        import_text("a<=>b\n" + cell + "<=>1\nREM \"\ny<=>2\n", {.delimiter_text = "<=>", .comment = "REM"});
    CHECK((imported.rows == "'" + cell + "'|1 'y'|2"));
  }
}

TEST_CASE("a footer is dropped by its lines that are not blank") {
  expect_table("a,b\r\n1,2\r\n\r\nThe \"end,,,x\r\n \r\nof it\r\n\r\n\x1A", "a|b", "1|2", "",
               {.skip_footer = 2});
  expect_table("a\n1\n\n2\n\nend", "a", "1 - 2", "", {.skip_footer = 1});
  expect_table("a,b\n1,2\n" + repeat("footer line\n", 200'000), "a|b", "1|2", "", {.skip_footer = 200'000});
  expect_refusal("a,b\n1,2\n", "nothing is left", {.skip_footer = 2});
}

TEST_CASE("a header of several rows") {
  expect_table("Run 5\n\nd,t\n\nm,C\n1,2\n", "d|t", "1|2", "skipped 2 lines", {.header_rows = 2});
  expect_table("in,,out\nx,y,z\n1,2,3\n", "in|column2|out", "1|2|3", "renamed", {.header_rows = 2});
  expect_table("in,,\nx,y,z\n1,2,3\n4,5,6\n", "in|column2|column3", "1|2|3 4|5|6", "no name",
               {.header_rows = 2});
  expect_refusal("a\n", "not both", {.header = false, .header_rows = 2});
}

TEST_CASE("stated names replace a header only on evidence") {
  const CsvOptions named{.names = {"x", "y"}};
  expect_table("a,b\n1,2\n", "x|y", "1|2", "--no-header", named);
  expect_table("x,y\np,q\n", "x|y", "'p'|'q'", "--no-header", named);
  expect_table("a,b\np,q\n", "x|y", "'a'|'b' 'p'|'q'", "--header", named);
  expect_table("1,2\n3,4\n", "x|y", "1|2 3|4", "", named);
  expect_refusal("1,2,3\n", "--names", named);
  expect_refusal("1,2\n", "repeated", {.names = {"x", "x"}});
}

TEST_CASE("bad rows are set aside as they are written, and take no others along") {
  const CsvOptions options{.types = {{"id", {TypeId::int8}}}, .bad_rows = "bad"};
  const Imported imported =
      import_text("id,n\n1,\"open\r\n2,5\nx,\"text\"\n3,\"a\nb\",c\n999,6\n4,7\n5,\"never\n6,8", options);
  CHECK(imported.rows == "2|5 4|7 6|8");
  CHECK(imported.bad_rows == "1,\"open\r\nx,\"text\"\n3,\"a\nb\",c\n999,6\n5,\"never\n");
  CHECK(imported.notes == "in:2: set 5 bad rows aside in bad\n");

  const Imported twice =
      import_text("id,n\n1,2,3\n" + repeat("1,2\n", 200'000) + "1,late\nx,2\n", options, {.head_bytes = 1});
  CHECK(twice.passes == 2);
  CHECK(twice.bad_rows == "1,2,3\nx,2\n");
  CHECK(import_text("id,n\nx,1\n", options).rows == "");
}

TEST_CASE("amounts under a stated type") {
  const CsvOptions options{.types = {{"v", Type::parse("decimal(9,2)")}}};
  CHECK(import_text("v\n(5)\n7.5-\n\u20AC 8\n-$1\n$-2\nR$3\n4\u00A0\u00A3\n$(6)\n\"($1,200.50)\"\n", options)
            .rows == "-500 -750 800 -100 -200 300 400 -600 -120050");
  for (const std::string cell : {"(-5)", "-5-", "$", "()", "$5$", "5%"})
    expect_refusal("v\n1\n" + cell, "in:3:", options);
}

TEST_CASE("a null that is a number matches by value") {
  const CsvOptions options{.nulls = {"-999", "0"}};
  CHECK(import_text("v\n-999.00\n-9.99e2\n0.0\n-9990\n", options).rows == "- - - -9990");
  CHECK(import_text("k;v\nx;-999,0\n000;1,5\n", options).rows == "'x'|- '000'|1.5");
  CHECK(import_text("v\n-999.0\n-999\n", {.header = true, .all_text = true, .nulls = {"-999"}}).rows ==
        "'-999.0' -");
}

TEST_CASE("files are joined by name, with types that fit them all") {
  const Imported joined =
      import_joined({"id,n\n1,5\n", "Title\n\nn;tag;id\n2,5;x;a7\n", "\"id\",\"tag\"\n\"3\",\"y\"\n"});
  CHECK(joined.names == "id|n|tag");
  CHECK(joined.rows == "'1'|5|- 'a7'|2.5|'x' '3'|-|'y'");
  CHECK(has(joined.notes, "A:1: filled 1 column"));
  CHECK(has(joined.notes, "B:1: skipped 2 lines"));
  CHECK(has(import_joined({"a,b\n1,2\n", "a,b\n1,2\n3,4,5\n"}).error, "B:3:"));

  const Imported late = import_joined({"a,b\n1,NA\n2,3\n", "a,b\n" + repeat("1,2\n", 200'000) + "1,x\n"}, {},
                                      {.head_bytes = 1});
  CHECK(late.passes == 2);
  CHECK(late.rows.starts_with("1|'NA' 2|'3'"));
  CHECK_FALSE(has(late.notes, "as null"));
}

}  // namespace
}  // namespace optcol::csv
