#include <doctest/doctest.h>

#include <random>

#include "csv/values/spelling.h"
#include "support/import.h"
#include "types/types.h"

namespace optcol::csv {
namespace {

using Cells = std::vector<std::string>;

Imported import_column(const Cells& cells, CsvOptions options = {}) {
  std::string text = "v\n";
  for (const std::string& cell : cells) text += cell + "\n";
  options.header = true;
  if (!options.delimiter) options.delimiter = '\t';
  return import_text(text, options);
}

// The note holds `note`; there is none if that is empty.
void expect_values(const Cells& cells, std::string_view type, std::string_view rows,
                   std::string_view note = "", const CsvOptions& options = {}) {
  const Imported imported = import_column(cells, options);
  INFO(cells.back(), "\nnotes: ", imported.notes);
  CHECK(imported.types == type);
  CHECK(imported.rows == rows);
  CHECK((note.empty() ? imported.notes.empty() : has(imported.notes, note)));
  CHECK(import_column({cells.rbegin(), cells.rend()}, options).types == type);
}

void expect_text(const Cells& cells, std::string_view note = "", const CsvOptions& options = {}) {
  std::string rows;
  for (const std::string& cell : cells) rows += (rows.empty() ? "'" : " '") + cell + "'";
  expect_values(cells, "string", rows, note, options);
}

CsvOptions stating(std::string_view type) { return {.types = {{"v", Type::parse(type)}}}; }

TEST_CASE("numbers") {
  expect_values({"0", "-9223372036854775808", "9223372036854775807", ""}, "int64",
                "0 -9223372036854775808 9223372036854775807 -");
  expect_values({"1", "2.5", "-.25", "1e3", "1.5E-7"}, "float64", "1 2.5 -0.25 1000 1.5e-07");
  expect_values({"1e+16", "5e-324"}, "float64", "1e+16 5e-324");
  expect_values({"0.30000000000000004", "0.10000000000000001"}, "float64", "0.30000000000000004 0.1");
  expect_values({"3", "-0"}, "float64", "3 -0");
  expect_values({"1.5", "NaN", "-inf"}, "float64", "1.5 nan -inf");
  expect_values({"NaN", "Infinity"}, "float64", "nan inf");
  expect_values({"1.234", "5.678"}, "float64", "1.234 5.678");
  expect_values({" 7", "\u00A08  "}, "int64", "7 8", "in:2: dropped the spaces");
  expect_values({"+3", "\u22124"}, "int64", "3 -4", "in:2: read values like \"+3\" as numbers");
}

TEST_CASE("what only looks like a number stays text") {
  for (const Cells& cells : std::vector<Cells>{{"7", "007"},
                                               {"1.5", "01.5"},
                                               {"1", "9223372036854775808"},
                                               {"0.5", "9007199254740993"},
                                               {"0.5", "0.12345678901234567890"},
                                               {"0.5", "1e999"},
                                               {"0.5", "1e-999"},
                                               {"1200", "12E3"},
                                               {"1.", "2."},
                                               {"+44", "+1"},
                                               {"-5", "+4915112345678"},
                                               {"555 123 456"},
                                               {"192.168.100.200"},
                                               {"0x1F"},
                                               {"5%"},
                                               {"$5"},
                                               {"(5)"},
                                               {"1.5", "1,5"},
                                               {"INF"},
                                               {"Nan"},
                                               {"1", "true"}}) {
    expect_text(cells);
  }
  expect_text({"1.1", "1.9", "1.10"}, "look like versions");
  CHECK(import_text("app_version,price\n3.9,3.9\n3.10,3.10\n").types == "string|float64");
}

TEST_CASE("decimal commas and thousands are read if the column allows one reading") {
  expect_values({"1,234", "5,6"}, "float64", "1.234 5.6", "decimal comma");
  expect_values({"1,234", "1,234,567"}, "int64", "1234 1234567", "in:2:");
  expect_values({"1,234", "0.5"}, "float64", "1234 0.5", "in:2:");
  expect_values({"1.234", "2.048,10"}, "float64", "1234 2048.1", "decimal comma");
  expect_values({"1\u00A0234,5"}, "float64", "1234.5", "decimal comma");
  expect_text({"7", "1,234"}, "in:3: kept column \"v\" as text: numbers like \"1,234\"");
  expect_text({"1.234", "7"}, "--decimal", {.delimiter = ';'});
  expect_values({"1.234", "7"}, "int64", "1234 7", "in:2:", {.decimal = ','});
  expect_values({"1,234", "7"}, "int64", "1234 7", "in:2:", {.decimal = '.'});
  CHECK(import_text("a\tb\n1.234\t0,5\n").types == "string|float64");
}

TEST_CASE("a number that does not fit is not read with the other decimal mark") {
  expect_text({"9007199254740993", "1.234"});
  CHECK(has(import_column({"7", "1.234"}, stating("decimal(10,2)")).error, "in:3: \"1.234\" in column"));
  CHECK(has(import_column({"1.234", "0.5"}, stating("int64")).error, "in:2: \"1.234\" in column"));
  CHECK(has(import_text("k;v\nx;3,125\n", stating("int32")).error, "--decimal"));
  CHECK(import_text("k,v\nx,\"3,125\"\n", stating("int32")).rows == "'x'|3125");
}

TEST_CASE("a fixed number of decimals is remembered") {
  const auto decimals = [](const Cells& cells) { return import_column(cells).schema.fields.at(0).metadata; };
  CHECK((decimals({"1.50", "NA", "-20.00"}) == Metadata{{std::string(kDecimalsKey), "2"}}));
  CHECK(decimals({"1.50", "2.50", "2.5555"}).empty());
  CHECK(decimals({"1.50", "2"}).empty());
  CHECK(decimals({"1.50", "1.50e3"}).empty());
}

TEST_CASE("booleans, binary values and null words") {
  expect_values({"true", "FALSE", "True", "", "false", "true", "true", "true", "false", "true"}, "bool",
                "true false true - false true true true false true");
  expect_text({"yes", "no"});
  expect_values({"\\x6869", "\\x", ""}, "binary", "'hi' '' -");
  expect_values({"1", "n/a", "NULL", "NaN", "#N/A", "\"\""}, "int64", "1 - - - - -",
                "in:3: read words like \"n/a\" as null");
  expect_values({"true", "None"}, "bool", "true -", "in:3:");
  expect_values({"1970-01-02", "NaT"}, "date", "1 -", "in:3:");
  expect_text({"NA", "US"});
  expect_text({"1", "2", "3", "4", "-", "5", "6", "7", "8"},
              "in:6: kept column \"v\" as text because of values like \"-\"");
  expect_text({"NA", "NULL"});
  expect_values({"1", "-999", "?"}, "int64", "1 - -", "", {.nulls = {"-999", "?"}});
  expect_values({"1", "NA", "?", "\"?\""}, "string", "'1' 'NA' - '?'", "", {.nulls = {"?"}});
}

TEST_CASE("quotes make text only in a file that does not quote everything") {
  CHECK(import_text("a,b,c,d\n\"1\",\"true\",\"2024-01-01\",\"1,234.5\"\n").types ==
        "string|string|string|float64");
  CHECK(import_text("a\tb\n\"1,234.5\"\tx\n").types == "float64|string");
  CHECK(import_text("a\n\"1\"\n2\n").types == "int64");
  CHECK(import_text("\"a\",\"b\",\"c\"\n\"1\",2,\"2024-01-01\"\n").types == "string|int64|date");
  CHECK(import_text("\"a\",\"b\"\n\"1\",\"x\"\n\"\",\"\"\n").rows == "1|'x' -|''");
  CHECK(import_text("a,b\n\"1\",\"x\"\n").types == "int64|string");
  for (const char* cell : {"", "1", "1,5", "NA", "-inf", "TRUE", "Jan 5, 2020", "\\x00"})
    CHECK_FALSE(is_plain_text(cell));
  for (const char* cell : {"007", "May", "1a"}) CHECK(is_plain_text(cell));
}

TEST_CASE("dates") {
  expect_values({"2024-01-31", "0001-01-01"}, "date", "19753 -719162");
  for (const char* text :
       {"2024/1/31", "2024.01.31", "31/01/2024", "1/31/2024", "31.1.2024", "31-01-2024", "31 Jan 2024",
        "31-JAN-2024", "January 31st, 2024", "Wed, 31 Jan 2024", "Jan. 31, 2024"}) {
    expect_values({text}, "date", "19753", "in:2: read");
  }
  expect_values({"02/01/1970", "13/01/1970"}, "date", "1 12", "day first");
  expect_values({"01/02/1970", "01/13/1970"}, "date", "1 12", "month first");
  expect_values({"01/01/1970"}, "date", "0", "as dates");
  expect_text({"01/02/2024", "03/04/2024"}, "--date-format");
  expect_text({"31/01/24"}, "no century");
  for (const Cells& cells : std::vector<Cells>{{"13/01/2024", "01/13/2024"},
                                               {"13-01-2024", "01/02/2024"},
                                               {"2024-01-01", "2023-02-29"},
                                               {"Mon, 31 Jan 2024"},
                                               {"1.2.10"},
                                               {"2024.1.5"},
                                               {"2024-01"},
                                               {"12:30:00"},
                                               {"+99999999-01-01"}}) {
    expect_text(cells);
  }
  expect_values({"01/02/1970"}, "date", "31", "", {.date_format = "%d/%m/%Y"});
  expect_values({"01/02/70"}, "date", "1", "", {.date_format = "%D"});
  expect_values({"19700102"}, "date", "1", "", {.date_format = "%Y%m%d"});
  expect_values({"02.01.1970 00:01"}, "timestamp(s)", "86460", "in:2:", {.date_format = "%d/%m/%Y"});
  expect_values({"02/01/70 00:01"}, "timestamp(s)", "86460", "in:2:", {.date_format = "%d/%m/%y"});
  expect_text({"24-01-30"}, "no century", {.date_format = "%d/%m/%y"});
  expect_values({"1 Jan 70 1:00:00.5 PM"}, "timestamp(ms)", "46800500", "",
                {.date_format = "%e %b %y %I:%M:%S.%f %p"});
  expect_values({"19700102", "1970012"}, "int64", "19700102 1970012", "no column", {.date_format = "%Y%m%d"});
}

TEST_CASE("timestamps") {
  expect_values({"1970-01-01 00:01", "1970-01-02"}, "timestamp(s)", "60 86400", "as midnight");
  expect_values({"1970-01-01T00:00:01Z", "1970-01-01T00:00:01.0005+00:00"}, "timestamp(us,UTC)",
                "1000000 1000500");
  expect_values({"1970-01-01T00:00:00.000000001-03:30"}, "timestamp(ns,-03:30)", "12600000000001");
  expect_values({"01/Jan/1970:01:00:00 +0100"}, "timestamp(s,+01:00)", "0", "in:2:");
  expect_values({"9999-12-31 23:59:59.5"}, "timestamp(ms)", "253402300799500");
  expect_text({"2024-01-01T00:00:00+01:00", "2024-07-01T00:00:00+02:00"}, "UTC offsets");
  expect_text({"2024-01-01T00:00:00Z", "2024-01-01T00:00:00"}, "UTC offsets");
  expect_text({"2024-01-31 09:00-11:00", "2024-02-01 8:30-11:00"});
  expect_values({"1970-01-01T00:00-01:00"}, "timestamp(s,-01:00)", "3600");
  CHECK(import_column({"1970-01-01 00:00-0100"}).rows == "3600");
  expect_text({"9999-12-31 23:59:59", "2024-01-01 00:00:00.123456789"});
}

TEST_CASE("a cell reads the same after its like as alone") {
  // Later cells of a batch take shortcuts that the first does not.
  const Cells models = {"1234567",
                        "-1234567890123456789",
                        "12.50",
                        "0.30000000000000004",
                        "TRUE",
                        "false",
                        "2024-02-28",
                        "2024-02-28T19:59:59",
                        "1999-12-31 10:00:00.120+05:30",
                        "2024-02-28 10:00:00.123456789Z",
                        "2024-02-28 10:00:00 PM"};
  std::mt19937 random(1);
  for (const std::string& model : models) {
    for (int round = 0; round < 60; ++round) {
      std::string cell = model;
      cell[random() % cell.size()] = "0123456789012369-.:Te "[random() % 22];
      if (round % 8 == 0) cell.erase(random() % cell.size(), 1);
      const Imported first = import_column({cell, model, model});
      const Imported last = import_column({model, model, cell});
      INFO(cell);
      REQUIRE(first.schema == last.schema);
      const std::string value =
          import_column({model, model}, {.types = {{"v", last.schema.fields.at(0).type}}}).rows;
      REQUIRE(first.rows.substr(0, first.rows.size() - value.size() - 1) ==
              last.rows.substr(value.size() + 1));
    }
  }
}

TEST_CASE("stated types") {
  expect_values({"007", "1.0", "1e2", "-128", "NA"}, "int8", "7 1 100 -128 -", "null", stating("int8"));
  expect_values({"18446744073709551615"}, "uint64", "18446744073709551615", "", stating("uint64"));
  expect_values({"0.1", "inf", "NaN"}, "float32", "0.1 inf nan", "", stating("float32"));
  expect_values({"0.12345678901234567890"}, "float64", "0.12345678901234568", "", stating("float64"));
  expect_values({"1,5", "-0,25"}, "decimal(4,2)", "150 -25", "decimal comma", stating("decimal(4,2)"));
  expect_values({"yes", "0", "T"}, "bool", "true false true", "", stating("bool"));
  expect_values({"\\x41", "text"}, "binary", "'A' 'text'", "", stating("binary"));
  expect_values({"1970-01-01T01:00+01:00", "1970-01-01T03:00+02:00"}, "timestamp(s,UTC)", "0 3600", "",
                stating("timestamp(s,UTC)"));
  expect_text({"1", "NA"}, "", stating("string"));
  CHECK(import_text("v,w\n1,2\n", {.all_text = true, .types = {{"v", {TypeId::int8}}}}).types ==
        "int8|string");

  const std::pair<const char*, const char*> misfits[] = {{"int8", "128"},
                                                         {"uint8", "-1"},
                                                         {"int64", "1.5"},
                                                         {"int64", "inf"},
                                                         {"float32", "1e39"},
                                                         {"float64", "x"},
                                                         {"decimal(4,2)", "100"},
                                                         {"decimal(4,2)", "0.125"},
                                                         {"bool", "2"},
                                                         {"date", "2024-01-01 10:00"},
                                                         {"timestamp(s)", "2024-01-01T10:00Z"}};
  for (const auto& [type, cell] : misfits) {
    const std::string error = import_column({"", cell}, stating(type)).error;
    CHECK_MESSAGE(error.starts_with("in:3: \"" + std::string(cell) + "\" in column \"v\" does not fit"),
                  error);
  }
  CHECK(has(import_column({"01/02/2024"}, stating("date")).error, "--date-format"));
}

TEST_CASE("a late value gives what it would give in the head") {
  const std::pair<const char*, const char*> cases[] = {{"1.50", "pending"},
                                                       {"7", "7.5"},
                                                       {"7", "007"},
                                                       {"7", "-0"},
                                                       {"7", "inf"},
                                                       {"", "7"},
                                                       {"NA", "true"},
                                                       {"\"7\"", "8"},
                                                       {"1.234", "1.234,5"},
                                                       {"1,234", "1.5"},
                                                       {"1.1", "1.10"},
                                                       {"9007199254740993", "0.5"},
                                                       {"01/02/2024", "13/02/2024"},
                                                       {"01/01/2024", "01/13/2024"},
                                                       {"2024-01-01", "2024-01-01 00:00:00.25"},
                                                       {"2024-01-01T00:00Z", "2024-01-01T00:00+01:00"}};
  for (const auto& [usual, late] : cases) {
    const std::string row = std::string(usual) + "\t" + std::string(100, 'x') + "\n";
    const std::string text = "v\tw\nNA\n" + repeat(row, 8000) + late + "\tx\n" + row;
    const Imported early = import_text(text);
    const Imported again = import_text(text, {.quote = '"'}, {.head_bytes = 1});
    INFO(row, text.substr(text.size() - 150), again.notes);
    CHECK(early.passes == 1);
    CHECK(again.passes == 2);
    CHECK((again.file == early.file));
    CHECK(again.notes == early.notes);
    CHECK(again.notes.find("padded") == again.notes.rfind("padded"));
  }
  const Imported text = import_text("v\n" + repeat("1.50\n", 200'000) + "pending\n", {}, {.head_bytes = 1});
  CHECK(text.rows.starts_with("'1.50' '1.50'"));
  CHECK(has(text.notes, "in:200002: kept column \"v\" as text"));

  const std::string dates = "v\n" + repeat("01/02/1970\n", 100'000);
  CHECK(import_text(dates + "01/13/1970\n", stating("date"), {.head_bytes = 1}).rows.ends_with(" 1 12"));
  CHECK(has(import_text("v\n" + repeat("1\n", 500'000) + "x\n", stating("int8"), {.head_bytes = 1}).error,
            "in:500002:"));
}

}  // namespace
}  // namespace optcol::csv
