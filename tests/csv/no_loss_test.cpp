// No guess loses a row or changes a value unseen.
#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "csv/expect.h"

namespace optcol::csv {
namespace {

const std::string kStock = "id,item,qty\n1,nut,5\n2,pin,6\n";

void expect_stock(const std::string& text, std::string_view note) {
  expect_table(text, "id|item|qty", "1|'nut'|5 2|'pin'|6", note);
}

std::string numbered_lines(std::string_view pattern, std::size_t count) {
  std::string text;
  for (std::size_t i = 0; i < count; ++i) text += fmt::format(fmt::runtime(pattern), i);
  return text;
}

TEST_CASE("a preamble may be of any length") {
  for (const char* line : {"##key=<id={},size=\"9>\n", "% remark {}\n", "Remark {} on the run\n",
                           "key {}: this, or that\n", "gain{0}={0}00\n"}) {
    for (const std::size_t count : {1, 5, 700})
      expect_stock(numbered_lines(line, count) + kStock, fmt::format("skipped {} line", count));
  }
  expect_stock(numbered_lines("Remark {} on the run, which is a long one\n", 40) + "\n" + kStock,
               "skipped 41 lines");
  expect_stock("Stock report\n" + numbered_lines("Remark {} on the run\n", 40) + kStock, "skipped 41 lines");
  expect_stock(numbered_lines("# " + std::string(200, 'x') + "{}\n", 12'000) + kStock, "skipped 12000 lines");
  expect_stock(numbered_lines("A remark " + std::string(200, 'x') + "{}\n", 6'000) + kStock,
               "skipped 6000 lines");
}

TEST_CASE("settings above a table are skipped, but not a table") {
  expect_stock("Station,Oslo\nExported,2024-01-01\nUnits,metric\n\n" + kStock, "skipped 4 lines");
  expect_stock("Station:,Oslo\nBy:,Jo\nFor:,Al\n" + kStock, "skipped 3 lines");
  expect_refusal("bird,wood\nwren,oak\n\n" + kStock, "in:4:");
  expect_refusal("Bird,Count\nWren,4\nRook,6\n\n" + kStock, "in:5:");
  expect_refusal("Bird,Count\nWren,4\n\n" + kStock, "in:4:");
  expect_refusal("Item,Cost\nReport,5\nPhone,6\nFilter,9\n\n" + kStock, "in:6:");
  expect_refusal("Task,Owner\nWrite report,Ann\nUpdate site,Bob\n\n" + kStock, "in:5:");
  expect_stock("Printed on Monday, May 5, 2025\nTrue as of Friday, May 2, 2025\n\n" + kStock,
               "skipped 3 lines");
  expect_refusal("bird\nwren\nrook\n\n" + kStock, "in:5:");
  expect_refusal("bird,count\nwren,4\n\nStock\n" + kStock,
                 "pass --skip 4 to read it, or pass --skip-footer 4");
  expect_table("a,b,c\nx,y,z\n\n" + kStock, "a|b|c",
               "'x'|'y'|'z' 'id'|'item'|'qty' '1'|'nut'|'5' '2'|'pin'|'6'", "--skip-footer 3");
}

TEST_CASE("a table of any kind is not skipped for its summary") {
  for (const std::size_t count : {4, 16, 5000}) {
    for (const auto& [header, row] : {std::pair{"Full name, City, Age\n", "Ann Lee{}, Oslo, 30\n"},
                                      {"Full name, City\n", "Ann Lee{}, Oslo\n"},
                                      {"Customer\n", "Ann Lee{}\n"},
                                      {"Student,Grade\n", "Ann{0},5\nBob{0},absent\nCy{0},late\n"},
                                      {"hashtag,n\n", "#love{},30\n"},
                                      {"Host Load\n", "web{} 0.5\n"}}) {
      const Imported imported =
          import_text(header + numbered_lines(row, count) + "\nCount,Mean,Max\n2,35,7\n");
      const std::string about = header + std::to_string(count) + " " + imported.notes;
      INFO(about);
      CHECK(
          (!imported.error.empty() || (has(imported.rows, "0") && !has(imported.notes, "above the table"))));
    }
  }
  expect_refusal("Name, City, Age\nAnn Lee, Oslo, 30\nBob Ray, Rome, 40\n\nCount,Mean,Max,Min\n2,35,4,3\n",
                 "in:5:");
}

TEST_CASE("even rows are a table, however they are worded") {
  const std::string summary = "\nstat,value\nmean,2.5\nmax,4\n";
  const std::string longer = "\nid,item,qty\n" + numbered_lines("{},nut,5\n", 100);
  const std::string answers = numbered_lines("Teacher {} was very kind\n", 40);
  for (const std::string& text :
       {"Time  Volt  Amp\n" + numbered_lines("{}  2.5  3.5\n", 20) + longer,
        numbered_lines("{}  2.5  3.5\n", 20) + longer,
        "What did you like about the course?\n" + answers + "\n" + kStock,
        "Your comment\n" + answers + summary, answers + "\nanswers,skipped\n40,4\n",
        numbered_lines("Ann Lee{}\n", 10) + longer,
        "Name,Score\nAnn,5\nBob,absent\nCy,7\nDi,absent\n" + longer,
        "Category,Q1,Q2\nRent:,5,6\nFood:,7,8\n" + longer, "Hashtag,Posts\n#love,5\n#food,7\n" + longer,
        "Name, City, Job\nAnn Lee, New York, head cook\nBob Ray, New York, head cook\n" + longer}) {
    const Imported imported = import_text(text);
    INFO(text.substr(0, 200), imported.notes);
    CHECK((imported.error.starts_with("in:") || !has(imported.notes, "above the table")));
  }
  expect_table("#love\n#food\ntravel\nfun\n", "#love", "'#food' 'travel' 'fun'");
  expect_table("Ann Lee,,\nBob,5,6\nCy,6,7\n", "column1|column2|column3", "'Ann Lee'|-|- 'Bob'|5|6 'Cy'|6|7",
               "", {.header = false});
}

TEST_CASE("a first row with no name above the typed columns may be data") {
  for (const std::string first : {"Ann,NULL", "Ann,\\N", "Ann,", "Ann Lee,", "Lead,<0.5", "Ann,-"}) {
    INFO(first);
    CHECK(has(import_text(first + "\nBob,5\nCy,6\nDi,7\n").notes, "pass --no-header"));
  }
  CHECK(has(import_text("#ff0000\n#00ff00\nred\nblue\n").notes, "pass --no-header"));
  CHECK(!has(import_text(",name\n0,Ann\n1,Bob\n").notes, "--no-header"));
}

TEST_CASE("settings are known by their names too, and else a note says how to skip them") {
  for (const std::string above :
       {"Model,DS1054\nChannel,CH1\nUnits,Volt\n\n", "Wavelength,450,nm\nTemp,25,C\n\n",
        "Instrument,UV-1800,\nOperator,Ann,\nMode,Abs,\n,,\n",
        "Account Name,Jo Ash\nAccount Type,Checking\nCurrency,USD\n\n",
        "Konto,Giro,\nVon,01.01.2024,\nBis,31.01.2024,\n\n"}) {
    expect_stock(above + kStock, "above the table");
  }
  CHECK(has(import_text("Hull,Oak\nMast,Fir\nSail,Flax\n\nday,knots\n1,5\n2,6\n").notes, "pass --skip 4"));
}

TEST_CASE("flags and joins change no value unseen") {
  expect_table("code,n\n0E5,7\nA12,2\n0,4\n", "code|n", "'0E5'|7 'A12'|2 -|4", "", {.nulls = {"0"}});
  expect_table("a,b\n\n1,2\n3,4\n", "a|b", "3|4", "pass --header-rows 1", {.header_rows = 2});
  expect_table("d,n\nnew\xA0product,1\nfree\xA0ship,2\n", "d|n", "'new\u00A0product'|1 'free\u00A0ship'|2",
               "1252");
  expect_table("n,c\n\xDE\xF3r\xF0ur,Reykjav\xEDk\n", "n|c", "'Þórður'|'Reykjavík'", "1252");
}

TEST_CASE("what only looks like a title, a comment or a footer is data") {
  expect_table("#ff0000,red\n#00ff00,green\n", "column1|column2", "'#ff0000'|'red' '#00ff00'|'green'",
               "--header");
  expect_table("#tag,10\n#other,20\nplain,5\n", "column1|column2", "'#tag'|10 '#other'|20 'plain'|5",
               "--header");
  expect_table("#,name\n1,nut\n", "#|name", "1|'nut'");
  expect_table("% done,task\nhalf,roof\nall,wall\n", "% done|task", "'half'|'roof' 'all'|'wall'");
  expect_table("# x,y\n1,2\n", "# x|y", "1|2");
  expect_table("name,n\nElf,7\nShell,9\nTotal,4\n", "name|n", "'Elf'|7 'Shell'|9 'Total'|4");
  expect_table("n\n1\n2\n3\n", "n", "1 2 3");
  expect_table("full name\nAnn Lee\nBob Ray\n", "full name", "'Ann Lee' 'Bob Ray'");
  expect_table("at\n10:30\n11:45\n12:00\n", "at", "'10:30' '11:45' '12:00'");
  expect_table("Tea,5%\nJam,7.5%\n", "column1|column2", "'Tea'|'5%' 'Jam'|'7.5%'", "--header");
  expect_refusal("Net price\n1,5\n2,75\n", "in:2:");
}

TEST_CASE("a repeated header is dropped only if the types show it") {
  expect_table("id,n\r\n1,5\r\n\uFEFFid,n\r\n3,7\r\nid,n\r\n", "id|n", "1|5 3|7", "in:3: dropped 2 repeats");
  expect_table("a,b\nm,s\n1,2\na,b\nm,s\n3,4\n", "a|b", "1|2 3|4", "in:4:", {.header_rows = 2});
  expect_table("a,b\nx,y\na,b\n", "a|b", "'x'|'y' 'a'|'b'", "in:3: kept 1 row");
  expect_table("id,n\n1,5\nid,n\n", "id|n", "'1'|'5' 'id'|'n'", "", {.all_text = true});
  expect_table("1,2\n3,4\n1,2\n", "1|2", "3|4 1|2", "", {.header = true});
}

TEST_CASE("a file has one decimal mark") {
  CHECK(import_text("a;b\n2.50;1,2\n3.75;3\n").rows == "2.5|'1,2' 3.75|'3'");
  CHECK(import_text("a;b\n2,50;1.2\n3,75;3\n").rows == "2.5|'1.2' 3.75|'3'");
  CHECK(import_text("a,b\n1.234,\"1,2\"\n").rows == "1.234|'1,2'");
  CHECK(import_text("a;b;c\n2,5;1.234;1,234\n").rows == "2.5|1234|1.234");
  CHECK(import_text("a\tb\n2.5\t1,234\n").rows == "2.5|1234");
  expect_table("k;owns\na;1,10\nb;1,1\n", "k|owns", "'a'|'1,10' 'b'|'1,1'", "--type owns=float64");
  expect_table("k,v\na,2024.9\nb,2024.10\n", "k|v", "'a'|2024.9 'b'|2024.1", "--type v=string");
  expect_table("k,v\na,3.90\nb,3.10\n", "k|v", "'a'|3.9 'b'|3.1");
}

TEST_CASE("amounts may name their currency, but cents are no whole units") {
  const CsvOptions floats{.types = {{"v", {TypeId::float64}}}};
  expect_table("v\n5 zł\nCHF 6.5\n-7 EUR\n$ -\n", "v", "5 6.5 -7 0", "amounts", floats);
  expect_refusal("v\n$1.50\n75¢\n", "in:3:", floats);
  expect_refusal("v\n5 kg\n", "in:2:", floats);
}

TEST_CASE("a column of times is not told to split at its spaces") {
  CHECK(import_text("created at\n2024-01-01 10:00:00\n2024-01-02 11:00:00\n").notes == "");
}

TEST_CASE("a total far down is noted, whatever the batches") {
  const std::string rows = "item,n\n" + repeat("nut,3\n", 100'000);
  CHECK(has(import_text(rows + "Any,300000\n").notes, "in:100002: kept the last row"));
  CHECK(import_text(rows + "Any,300000\nnut,3\n").notes == "");
}

TEST_CASE("a total is noted above footnotes, and among amounts") {
  CHECK(has(import_text("k,n\na,10\nb,20\nTotal,30\n,\nSource: census,\n").notes,
            "in:4: kept this row, which totals those above; to drop it and the rest, pass --skip-footer 3"));
  for (const std::string rows :
       {"a;$1,000.50\nb;$20\nTotal;$1,020.50\n", "a;1,5 €\nb;2 €\nSumme;3,5 €\n", "a;40%\nb;60%\nAll;100%\n"})
    CHECK(has(import_text("k;n\n" + rows).notes, "in:4: kept the last row"));
  CHECK(has(import_text("k,n\na,10\nb,20\nTotal,30\nAverage,15\n").notes, "pass --skip-footer 2"));
  CHECK(has(import_text("k,n\na,10\nb,20\nSubtotal,30\nc,5\nd,8\nSubtotal,13\nTotal,43\n").notes,
            "in:8: kept the last"));
  CHECK(import_text("k,n\nElf,1\nShell,2\nTotal,3\nEsso,9\n").notes == "");
  CHECK(import_text("k;n\nElf;$7\nShell;$9\nTotal;$4\n").notes == "");
}

TEST_CASE("a header that comes again in another order is noted") {
  const std::string text = "id,name\n" + repeat("1,x\n", 50) + "name,id\n" + repeat("y,2\n", 50);
  CHECK(has(import_text(text).notes, "in:52: kept column \"id\" as text because of \"name\", which names"));
}

// Makes files in which each row of data holds a number of its own, its mark.
class FileMaker {
 public:
  explicit FileMaker(unsigned seed)
      : random_(seed), delimiter_(",,,;;\t|\x01"[below(8)]), end_(below(3) == 0 ? "\r\n" : "\n") {
    for (std::size_t titles = below(4); titles-- != 0;) add_remark();
    if (!text.empty() && below(2) == 0) text += end_;
    add_table(below(5) != 0);
    if (below(2) == 0) {
      if (below(4) != 0) text += end_;
      if (below(3) == 0) add_remark();
      add_table(below(5) != 0);
    }
    for (std::size_t footers = below(3); footers-- != 0;) below(3) == 0 ? void(text += end_) : add_remark();
  }

  std::string text;
  std::vector<std::string> marks;

 private:
  std::size_t below(std::size_t limit) { return random_() % limit; }
  template <std::size_t kCount>
  std::string any(const char* const (&texts)[kCount]) {
    return texts[below(kCount)];
  }

  void add_remark() {
    text += any({"Stock report", "Orchard", "# made by hand, in May", "Printed on 2024-01-31",
                 "Source: the mill", "#note"});
    text += std::string(below(5) == 0 ? below(4) : 0, delimiter_) + end_;
  }

  std::string make_cell(std::size_t kind) {
    switch (kind) {
      case 0:
        return std::to_string(below(500));
      case 1:
        return fmt::format("{}.{}5", below(90), below(10));
      case 2:
        return fmt::format("2024-03-1{}", below(10));
      case 3:
        return any({"oak", "elm", "fir", "Total", "NA", ""});
      case 4:
        return any({"Ann Lee", "a long day", "Ray, Bob", "No. 5"});
      case 5:
        return any({"#love", "#food", "#A17"});
      case 6:
        return any({"Rent:", "Food:", "Fuel:"});
      case 7:
        return any({"5", "17", "absent", "late"});
      default:
        return any({"#ff0000", "#00ff7f", "#123456"});
    }
  }

  void add_row(const std::vector<std::string>& cells) {
    for (const std::string& cell : cells) {
      if (&cell != cells.data()) text += delimiter_;
      text += cell.find(',') != std::string::npos ? '"' + cell + '"' : cell;
    }
    text += end_;
  }

  // Nothing can tell a header from a first row of text, so a table without one has its marks as numbers.
  void add_table(bool header) {
    const std::size_t width = 2 + below(4);
    const std::size_t marked = below(width);
    const std::string prefix = header ? any({"", "w", "Lot "}) : "";
    const bool capitals = below(2) == 0;
    std::vector<std::size_t> kinds;
    std::vector<std::string> cells;
    for (std::size_t i = 0; i < width; ++i) {
      kinds.push_back(below(9));
      cells.push_back((capitals ? any({"Name", "Bay", "Net sum"}) : any({"name", "bay", "sum"})) +
                      static_cast<char>('a' + i));
    }
    if (header) add_row(cells);
    for (std::size_t rows = (header ? 2 : 3) + below(below(2) == 0 ? 2 : 20); rows-- != 0;) {
      marks.push_back(std::to_string(700'000 + marks.size()));
      for (std::size_t i = 0; i < width; ++i)
        cells[i] = i == marked ? prefix + marks.back() : make_cell(kinds[i]);
      add_row(cells);
    }
  }

  std::mt19937 random_;
  char delimiter_;
  std::string end_;
};

TEST_CASE("each row of data is in the output, or the file is refused") {
  constexpr unsigned kFiles = 2000;
  unsigned read = 0;
  for (unsigned seed = 0; seed < kFiles; ++seed) {
    const FileMaker file(seed);
    const Imported imported = import_text(file.text);
    INFO("seed ", seed, "\n", file.text, imported.notes, imported.error);
    if (!imported.error.empty()) {
      CHECK(imported.error.starts_with("in:"));
      continue;
    }
    ++read;
    // A first row of data may be the header, with a note.
    const std::string kept = imported.rows + (has(imported.notes, "--no-header") ? imported.names : "");
    CHECK(std::ranges::all_of(file.marks, [&](const std::string& mark) { return has(kept, mark); }));
  }
  CHECK(read > kFiles * 7 / 10);
}

}  // namespace
}  // namespace optcol::csv
