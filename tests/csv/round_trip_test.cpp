#include <doctest/doctest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <random>

#include "optcol/text.h"
#include "support/files.h"
#include "support/import.h"

namespace optcol::csv {
namespace {

// Text that could pass for another type, for a null, for data in a header, or for another dialect.
const std::vector<std::string> kLookalikes = {"",
                                              " ",
                                              "7",
                                              "-0",
                                              "007",
                                              "2019",
                                              "2020",
                                              "0",
                                              "1",
                                              "1.50",
                                              "1e5",
                                              " 5",
                                              "+5",
                                              "NaN",
                                              "-Infinity",
                                              "NA",
                                              "null",
                                              "\\N",
                                              "true",
                                              "FALSE",
                                              "2024-01-31",
                                              "31 Jan 2024",
                                              "01/02/2024",
                                              "2024-01-31T10:00:00Z",
                                              "\\x41",
                                              "oak",
                                              " elm",
                                              "a,b",
                                              "a;b",
                                              "a|b",
                                              "a\tb",
                                              "a, b",
                                              "\"",
                                              "\"q\"",
                                              "a\"b",
                                              "a\nb",
                                              "\r",
                                              "\n\n",
                                              "#",
                                              "# note",
                                              "sep=x",
                                              "\uFEFFx",
                                              "http://a.example",
                                              "AB-1234",
                                              "CD-5678",
                                              "\u00E9",
                                              "column1"};

Value random_value(std::mt19937_64& random, const Type& type, std::span<const std::string> words) {
  const auto wide = static_cast<std::int64_t>(random()) >> random() % 64;
  switch (type.id) {
    case TypeId::boolean:
      return wide % 2 == 0;
    case TypeId::int64:
      return wide;
    case TypeId::float64: {
      const double any = std::bit_cast<double>(random());
      const double specials[] = {std::isnan(any) ? 0.0 : any,
                                 -0.0,
                                 HUGE_VAL,
                                 NAN,
                                 static_cast<double>(wide),
                                 static_cast<double>(wide % 5000) / 1000};
      return specials[random() % 6];
    }
    case TypeId::date:
      return wide >> 32;
    case TypeId::timestamp:
      return wide;
    default:
      return std::string_view(words[random() % words.size()]);
  }
}

TEST_CASE("what is exported as CSV reads back with the same names, values and nulls") {
  const char* const types[] = {"string",
                               "string",
                               "string",
                               "string",
                               "string",
                               "int64",
                               "float64",
                               "bool",
                               "date",
                               "timestamp(s)",
                               "timestamp(ms,UTC)",
                               "timestamp(ns,-03:30)"};
  std::mt19937_64 random(1);
  for (int round = 0; round < 3000; ++round) {
    Schema schema;
    Batch batch{random() % 6, {}};
    std::vector<std::string> names = kLookalikes;
    std::shuffle(names.begin() + 1, names.end(), random);
    // If every name needs quotes, the file cannot be told from one that quotes everything.
    const std::size_t width = 1 + random() % 4;
    names[1 + random() % width] = "name";
    for (std::size_t i = 1; i <= width; ++i) {
      const Type& type =
          schema.fields.emplace_back(Field{names[i], Type::parse(types[random() % std::size(types)])}).type;
      const std::string words[] = {kLookalikes[random() % kLookalikes.size()],
                                   kLookalikes[random() % kLookalikes.size()]};
      Column& column = batch.columns.emplace_back(type.id);
      while (column.rows < batch.rows)
        column.append(random() % 4 == 0 ? Value{} : random_value(random, type, words));
    }
    const auto sink = std::make_shared<test::MemorySink>();
    TextWriter writer(sink, schema,
                      {.format = round % 3 == 0 ? TextFormat::tsv : TextFormat::csv, .threads = 1});
    writer.write(batch);
    writer.finish();

    const Imported imported = import_text(sink->bytes);
    INFO(sink->bytes, imported.notes);
    CHECK(imported.rows == describe_rows(batch));
    CHECK(std::ranges::equal(imported.schema.fields, schema.fields, {}, &Field::name, &Field::name));
  }
}

TEST_CASE("an exported row is not taken for a repeat of the header") {
  Batch batch{3, {}};
  Column& column = batch.columns.emplace_back(TypeId::string);
  for (const std::string_view value : {"1", "n", "2"}) column.append(value);
  const auto sink = std::make_shared<test::MemorySink>();
  TextWriter writer(sink, Schema{{{"n"}}});
  writer.write(batch);
  writer.finish();
  CHECK(import_text(sink->bytes).rows == "'1' 'n' '2'");
}

TEST_CASE("an exported first name is not taken for another format's signature") {
  for (const std::string name : {"PK\3\4", "%PDF-1.7", "PAR1\x15"}) {
    const auto sink = std::make_shared<test::MemorySink>();
    TextWriter(sink, Schema{{{name}, {"n"}}}).finish();
    CHECK(import_text(sink->bytes).schema.fields.at(0).name == name);
  }
}

TEST_CASE("mangled input gives a table or a message with a place") {
  const std::string seeds[] = {"Title\n\na,b,c\n1,\"x,\"\"y\"\"\",2024-01-31\r\n2.5,\\\"z,31/01/2024 10:00\n",
                               "sep=;\na; b;\n1.234,5; \"NA\";\n", "a\tb\n\"x\t\"y\n\\x41\ttrue\n",
                               "\xFF\xFE"
                               "a,b\n1,2\n"};
  std::mt19937 random(1);
  std::size_t tables = 0;
  for (int round = 0; round < 4000; ++round) {
    std::string text = seeds[round % 4];
    for (unsigned edits = random() % 6; edits > 0 && !text.empty(); --edits) {
      const std::string& word = kLookalikes[random() % kLookalikes.size()];
      text.replace(random() % text.size(), random() % 3 == 0 ? random() % 30 : 0,
                   random() % 2 == 0 ? word : std::string(1, ",;\t\"\r\n\\ \xE9"[random() % 10]));
    }
    CsvOptions options;
    if (round % 3 == 0) options.escape = '\\';
    if (round % 5 == 0) options.header = round % 2 == 0;
    if (round % 7 == 0) options.skip = random() % 3;
    if (random() % 4 == 0) options.comment = "a";
    if (random() % 4 == 0) options.delimiter_text = round % 8 < 4 ? CsvOptions::kWhitespace : "; ";
    if (random() % 4 == 0) options.skip_footer = 1;
    if (random() % 4 == 0) options.bad_rows = "bad";
    const Imported imported = import_text(text, options);
    INFO(text);
    if (!imported.error.starts_with("in:")) REQUIRE(imported.error == "");
    tables += imported.error.empty() ? 1 : 0;
  }
  CHECK(tables > 1000);
}

}  // namespace
}  // namespace optcol::csv
