#include <doctest/doctest.h>

#include "csv/expect.h"

namespace optcol::csv {
namespace {

TEST_CASE("the delimiter is found") {
  for (const std::string d : {",", ";", "\t", "|"})
    expect_table("a" + d + "b\n1" + d + "x\n", "a|b", "1|'x'");
  expect_table("name;price, net\noil;7,50\nrice;2,10\n", "name|price, net", "'oil'|7.5 'rice'|2.1",
               "decimal comma");
  expect_table("oil;7,50\nrice;2,10\n", "column1|column2", "'oil'|7.5 'rice'|2.1", "--header");
  expect_table("id,tags\n1,a|b|c\n2,d|e|f\n", "id|tags", "1|'a|b|c' 2|'d|e|f'");
  expect_table("Ash, Jo|5\nElm, Al|6\n", "column1|column2", "'Ash, Jo'|5 'Elm, Al'|6", "--header");
  expect_table("x, y\tz\n1|2\ta,b\n3|4\tc,d\n", "x, y|z", "'1|2'|'a,b' '3|4'|'c,d'");
  expect_table("\"a;b\",c\n\"d;e\",f\n", "a;b|c", "'d;e'|'f'");
  expect_table("a;b;c\n1\n2\n", "a|b|c", "1|-|- 2|-|-", "padded 2");
  expect_table("this|that\nx\ny\n", "this|that", "'x' 'y'");
  expect_table("tags\na;b\nc;d\n", "tags", "'a;b' 'c;d'");
  expect_table("sep=:\na:b\n1,5:x\n", "a|b", "1.5|'x'", "in:3:");
  expect_table("a;b c\n1;2 3\n", "a;b|c", "'1;2'|3", "", {.delimiter = ' '});
  expect_table("a, b, c\n1, \"x, y\", z\n", "a|b|c", "1|'x, y'|'z'", "spaces after");
  expect_table("a, b\nx,\"y, z\"\nv, w\n", "a|b", "'x'|'y, z' 'v'|'w'", "spaces after");
  expect_table("a, b\n1, z\n", "a| b", "'1'|' z'", "", {.all_text = true});
  expect_table("a,b\nx, y\n", "a|b", "'x'|' y'");
}

TEST_CASE("line ends of any kind and blank lines") {
  expect_table("a,b\r1,x\r\n2,y\n3,\"z\r\n\"", "a|b", "1|'x' 2|'y' 3|'z\r\n'");
  expect_table("a,b\r\n1,x\r\n\r\n  \r\n2,y\r\n\r\n", "a|b", "1|'x' 2|'y'", "in:3: skipped 2 blank lines");
  expect_table("a,b\n1,x\n\n\n", "a|b", "1|'x'");
  expect_table("a\r\nx\r\n\r\n \r\n\r\n", "a", "'x' - ' ' -");
  expect_table("\nx\n", "column1", "- 'x'", "", {.header = false});
  expect_table("a,b\n,\n", "a|b", "-|-");
  expect_table("\n\na,b\n1,2\n", "a|b", "1|2", "in:1: skipped 2 empty lines");
  expect_table("a,b", "a|b", "");
  expect_refusal("", "empty");
  expect_refusal("\n\n", "no rows");
}

TEST_CASE("a CRLF that a block cuts is one line end") {
  for (std::size_t size = kBlockBytes - 6; size < kBlockBytes - 1; ++size) {
    const std::string cell(size, 'x');
    CHECK((import_text("a\r\n" + cell + "\r\ny\r\n").rows == "'" + cell + "' 'y'"));
    expect_refusal("a\r\n" + cell + "\r\ny,z\r\n", "in:3:", {.skip = 0});
  }
}

TEST_CASE("lines above the table are skipped only on evidence") {
  const std::string table = "a,b,c\n1,x,2\n3,y,4\n";
  for (const std::string above :
       {"Report\n", "Report\n\n", "Report,,\n,,\n", "# one, two, three, four\n# five\n",
        "By,Jo\nOn,Monday\n\n", "For May, June, July, August\n\n", "Left,Right,\n"}) {
    expect_table(above + table, "a|b|c", "1|'x'|2 3|'y'|4", "in:1: skipped");
  }
  expect_table("Report\n\na;b\nx;y\n", "a|b", "'x'|'y'", "\"Report\"");
  expect_table("By,Jo\nOn,Monday\n\na,b\nx,1\ny,2\n", "a|b", "'x'|1 'y'|2", "skipped 3 lines");
  expect_table("One,,,Two\na,b,c,d\n1,2,3,4\n", "a|b|c|d", "1|2|3|4", "skipped 1 line");
  for (const std::string text :
       {"Staff list\na;b\nx;y\n", "Staff list\na,b\nx,y\n", "Staff list,\na,b\nx,y\n"}) {
    expect_table(text, "a|b", "'x'|'y'", "skipped 1 line");
  }
  expect_table("Staff\na\tb\tc\nx\ty\tz\n", "a|b|c", "'x'|'y'|'z'", "skipped 1 line");
  expect_table("# one, two\n# three, four\na,b\n1,2\n", "a|b", "1|2", "skipped 2 lines");
  expect_refusal("full name\nAsh, Jo\nElm, Al\n", "in:2:");
  expect_table("#id,b\n1,x\n", "#id|b", "1|'x'");
  expect_table("\"one\ntwo\n" + table, "a|b|c", "1|'x'|2 3|'y'|4", "", {.skip = 2});
  expect_table("k,v\n1,2\n\nx,y\n3,4\n", "k|v", "'1'|'2' 'x'|'y' '3'|'4'", "blank line");
  expect_refusal("a,b\n1,2,3\n1,5,6\n", "in:2:");
  expect_refusal("name\nAsh, Jo\nElm, Al\n", "in:2:");
  expect_refusal("Report\n" + table, "in:2:", {.skip = 0});
  expect_refusal(table, "skipped", {.skip = 9});
}

TEST_CASE("the first row is a header unless it looks like data") {
  for (const std::string text : {"a,b\nx,y\n", "a,b\na,b\na,b\n", "land,2019,2020\nx,1.5,3\n",
                                 ",0,1\n0,5,6\n1,7,8\n", "0,1\n0.5,0.25\n", "\"1\",\"2\"\n3,4\n",
                                 "NA,EU\n1,2\n", "id,7\n1,2\n", "k,2024-01-01\nx,5\n", "q1\na1\nb2\n"}) {
    CHECK_MESSAGE(!has(import_text(text).notes, "--header"), text);
  }
  for (const std::string text :
       {"1,2,3\n4,5,6\n", "x,5\n", "\"1\",\"x\"\n\"2\",\"y\"\n", "007\n008\n", "x,2024-01-01\ny,2024-01-02\n",
        "http://a.example/1\nhttp://b.example/\n", "AB-1234,x\nCD-5678,y\n", "1999,2003\n2001,2005\n",
        "1.5,none yet,2.5\n3.5,4,5.5\n6.5,7,8.5\n"}) {
    CHECK_MESSAGE(has(import_text(text).notes, "in:1: the first row looks like data"), text);
  }
  expect_table("1,2\n3,4\n", "1|2", "3|4", "", {.header = true});
  expect_table("a,b\n", "column1|column2", "'a'|'b'", "", {.header = false});
}

TEST_CASE("a placeholder makes no header of a row, and a doubtful header gets a note") {
  for (const std::string missing : {"-", "?", ".", "0000-00-00"}) {
    expect_table("1,bob," + missing + "\n2,al,5\n3,cy,6\n", "column1|column2|column3",
                 "1|'bob'|'" + missing + "' 2|'al'|'5' 3|'cy'|'6'", "looks like data");
  }
  expect_table("1,bob,SW1A\n2,al,10115\n3,cy,75001\n", "1|bob|SW1A", "2|'al'|10115 3|'cy'|75001",
               "--no-header");
  for (const std::string text :
       {"0,1\n0.1,0.995\n", "Ann,1850,2100\nBob,3500,4100\n", "2047,2051,2060\n2300,2411,2500\n"}) {
    CHECK_MESSAGE(has(import_text(text).notes, "--no-header"), text);
  }
  for (const std::string text : {"land,1990,2010,2015\nx,1,2,3\n", "0,1,2\n0.5,1.5,2.5\n"}) {
    CHECK_MESSAGE(import_text(text).notes.empty(), text);
  }
}

TEST_CASE("a header as wide as the table is no title, even above a row of words") {
  const std::string rows = "bob,absent\nal,1\ncy,2\n";
  expect_table("#name,score\n" + rows, "#name|score", "'bob'|'absent' 'al'|'1' 'cy'|'2'", "--header-rows 2");
  expect_table(",score\n" + rows, "column1|score", "'bob'|'absent' 'al'|'1' 'cy'|'2'", "renamed 1 column");
}

TEST_CASE("names are made unique") {
  expect_table("v,v_2,,v,column3,v\n1,2,3,4,5,6\n", "v|v_2|column3_2|v_3|column3|v_4", "1|2|3|4|5|6",
               "renamed 3 columns");
  expect_table("a ,\" b\"\n1,2\n", "a| b", "1|2", "spaces around column names");
  expect_table("a,b,\n1,2,\n", "a|b", "1|2", "dropped 1 column");
  expect_table("a,b,\n1,2,\n3,4,5\n", "a|b|column3", "1|2|- 3|4|5", "no name");
  const Imported late = import_text("a,\n" + repeat("x,\n", 200'000) + "y,kept\n", {}, {.head_bytes = 1});
  CHECK(late.rows.ends_with("'x'|- 'y'|'kept'"));
}

TEST_CASE("short and long rows") {
  expect_table("a,b,c\n1,\"x\ny\",2\n3\n4,z\n", "a|b|c", "1|'x\ny'|2 3|-|- 4|'z'|-",
               "in:4: padded 2 short rows");
  expect_table("a,b\n1,2,,\"\", \n3,4\n", "a|b", "1|2 3|4", "in:2: dropped empty cells");
  expect_table("1,2\n3,4,5\n6,7,8\n", "column1|column2|column3", "1|2|- 3|4|5 6|7|8", "in:1: padded");
  expect_refusal("a,b\n" + repeat("1,\"x\ny\"\n", 100'000) + "1,2,,lost\n", "in:200002: the row has 4 cells");
}

TEST_CASE("quotes that are not regular") {
  expect_table("a,b\n1,3\" wide\n2,\"Big\" Al\n3,\"x\" \n", "a|b", "1|'3\" wide' 2|'\"Big\" Al' 3|'x'",
               "in:3: kept the quotes of 1 cell");
  expect_table("a,b\n'x,''y''',\"z\n", "a|b", "'x,'y''|'\"z'", "", {.quote = '\''});
  expect_table("a,b\n\"x,y\"\n", "a|b", "'\"x'|'y\"'", "", {.quote = CsvOptions::kNoQuote});
  expect_refusal("a,b\n1,x\n2,\"open\n3,y\n", "in:3: the quote opened in column \"b\" is never closed");
  expect_refusal("a,b\n1,\"open\n2,\"y\"\n3,z\n", "in:2: the quote opened in column \"b\" is not closed");
  expect_refusal("\"a,b\n1,2\n", "in:1: the quote opened in column 1");
  expect_refusal("a,b\n1,\"say \\\"hi\\\"\"\n", "--escape");
  expect_table("a,b\n\"say \\\"hi\\\"\",x\\,y\\n\\\\\n\\N,C:\\Users\\", "a|b",
               "'say \"hi\"'|'x,y\n\\' -|'C:\\Users\\'", "", {.escape = '\\'});
}

TEST_CASE("tab-separated files need not quote") {
  expect_table("a\tb\n1\t\"open\n2\t\"Big\" Al\n", "a|b", "1|'\"open' 2|'\"Big\" Al'");
  expect_table("a\tb\n1\t5\" nail\n2\t\"Hi\"\n", "a|b", "1|'5\" nail' 2|'\"Hi\"'");
  expect_table("a\tb\tc\n1\t\"\t\"\n2\tx\ty\n", "a|b|c", "1|'\"'|'\"' 2|'x'|'y'");
  expect_table("a\tb\n1\t\"x\ty\"\n2\t\"say \"\"hi\"\"\"\n", "a|b", "1|'x\ty' 2|'say \"hi\"'");
  expect_table("\"a\"\t\"b\"\n\"1\"\t\"x\"\n", "a|b", "1|'x'");
  const std::string head = "a\tb\n" + repeat("x\t" + std::string(100, 'y') + "\n", 15'000);
  CHECK(import_text(head + "z\t\"open\nz\tend\n").rows.ends_with("'z'|'\"open' 'z'|'end'"));
  CHECK(import_text(head + "z\t\"two\nlines\"\n").rows.ends_with("'z'|'two\nlines'"));
}

TEST_CASE("two stray quotes in one column do not swallow the rows between them") {
  for (const std::string end : {"\n", "\r\n"}) {
    expect_table("a\tb\tc" + end + "1\t\"Al\t7" + end + "2\tx\t8" + end + "3\t12\"\t9" + end, "a|b|c",
                 "1|'\"Al'|7 2|'x'|8 3|'12\"'|9", "in:2: took quotes as plain text");
  }
  const std::string ditto = "a|b\n1|x\n2|\"\n3|\"\n";
  expect_table(ditto, "a|b", "1|'x' 2|'\"' 3|'\"'", "--quote");
  expect_table(ditto, "a|b", "1|'x' 2|'\n3|'", "", {.quote = '"'});
  expect_table(ditto + "4|\"y|z\"\n", "a|b", "1|'x' 2|'\n3|' 4|'y|z'");
  expect_table(ditto + "4|\"y\"\"\"\n", "a|b", "1|'x' 2|'\n3|' 4|'y\"'", "--quote none");
}

TEST_CASE("tab-separated files as R writes them") {
  expect_refusal("\"a\"\t\"b\"\n1\t\"say \\\"hi\\\"\"\n2\t\"x\"\n", "--escape");
  expect_table("\"a\"\t\"b\"\n\"1\"\t1.5\t\"x\"\n\"2\"\t2.5\t\"y\"\n", "row_name|a|b",
               "'1'|1.5|'x' '2'|2.5|'y'", "one cell short");
}

TEST_CASE("what follows the table does not change its types") {
  expect_table("\"a\",\"b\"\n\"x\",\"2.5\"\n\"y\",\"4.5\"\nEnd of report\n", "a|b",
               "'x'|2.5 'y'|4.5 'End of report'|-", "padded 1");
  for (const std::string& filler : {std::string("\x1A"), std::string(3, '\0')}) {
    expect_table("first,second\n1,2\n3,4\n" + filler, "first|second", "1|2 3|4", "in:4: skipped 1 line");
  }
}

TEST_CASE("limits stop a conversion before the input ends") {
  const Limits limits{.cell_bytes = 1 << 20, .record_bytes = 2 << 20, .columns = 1000};
  const std::string head = "a,b\n" + repeat("1,2\n", 10);
  const std::string text = head + "3,\"open\n" + repeat("4,5\n", 2'000'000);
  const auto input = memory_input(text, "in");
  CHECK(has(import_from(input, {}, limits).error,
            "in:12: the quote opened in column \"b\" is not closed within 1 MiB"));
  CHECK(input->position() < 2 << 20);
  expect_refusal(head + std::string(3 << 20, 'x'), "in:12: the cell in column \"a\" is longer than 1 MiB", {},
                 limits);
  expect_refusal(head + repeat(std::string(500'000, 'x') + ",", 6), "in:12: the row is longer than 2 MiB", {},
                 limits);
  expect_refusal(repeat("x,", 1000) + "x\n", "in:1: the row has more than 1000 cells", {}, limits);
}

TEST_CASE("a table of 100,000 columns") {
  const Imported imported = import_text(repeat("v,", 99'999) + "v\n" + repeat("7,", 99'999) + "x\n");
  CHECK(imported.schema.fields.size() == 100'000);
  CHECK(imported.names.ends_with("|v_100000"));
  CHECK(imported.rows.ends_with("7|7|'x'"));
}

TEST_CASE("options that cannot work are refused") {
  expect_refusal("a\n", "differ", {.delimiter = '\'', .quote = '\''});
  expect_refusal("a\n", "ASCII", {.delimiter = '\n'});
  expect_refusal("a\n", "unknown", {.encoding = "no-such-encoding"});
  expect_refusal("a\n", "decimal mark", {.decimal = ';'});
  expect_refusal("a\n", "unknown field", {.date_format = "%Q"});
  expect_refusal("a\n", "needs a year", {.date_format = "DD/MM/YYYY"});
  expect_refusal("price\n", "did you mean \"price\"", {.types = {{"prize", {TypeId::int8}}}});
}

}  // namespace
}  // namespace optcol::csv
