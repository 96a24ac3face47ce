#include "csv/split/scan.h"

#include <doctest/doctest.h>

#include <random>

#include "csv/values/plain.h"
#include "support/import.h"
#include "types/number.h"

namespace optcol::csv {
namespace {

// Scans in two pieces, and lists all that the scan found.
std::vector<std::uint32_t> scan_all(decltype(ScanKernels::scan) kernel, const Dialect& dialect,
                                    std::string_view text, std::size_t cut) {
  std::vector<std::uint32_t> cells(text.size() + 64), rows(text.size() + 64);
  Scan scan;
  scan.cell_ends = cells.data();
  scan.row_ends = rows.data();
  kernel(dialect, text.substr(0, cut), 0, scan);
  kernel(dialect, text, cut, scan);
  cells.resize(scan.cell_ends - cells.data());
  cells.insert(cells.end(), rows.data(), scan.row_ends);
  cells.insert(cells.end(), scan.strays.begin(), scan.strays.end());
  cells.insert(cells.end(), {scan.cells, static_cast<std::uint32_t>(scan.state), scan.escaped, scan.rewrite});
  return cells;
}

std::string random_cell(std::mt19937& random, std::string_view alphabet) {
  std::string cell(random() % 8 == 0 ? random() % 150 : random() % 4, 'x');
  for (char& c : cell) c = random() % 3 == 0 ? alphabet[random() % alphabet.size()] : c;
  return cell;
}

std::string in_quotes(std::string_view cell) {
  std::string text = "\"";
  for (const char c : cell) text.append(c == '"' ? 2 : 1, c);
  return text + '"';
}

TEST_CASE("every kernel scans as the byte loop does") {
  std::mt19937 random(1);
  for (int round = 0; round < 3000; ++round) {
    // Regular cells keep the kernels on their fast path; a few stray bytes take them off it.
    std::string text;
    for (unsigned cells = random() % 200; cells > 0; --cells) {
      text += random() % 3 == 0 ? in_quotes(random_cell(random, ",\"\n\r "))
              : round % 9 == 0  ? ""
                                : random_cell(random, " \xAC\x8A");
      text += ",,,\n\r"[random() % 5];
    }
    for (int i = 0; i < round % 4 && !text.empty(); ++i)
      text[random() % text.size()] = "\"\\ y"[random() % 4];
    Dialect dialect{.spaced = round % 5 == 0};
    if (round % 7 == 0) dialect.escape = '\\';
    if (round % 11 == 0) dialect.quote.reset();

    const std::vector<std::uint32_t> expected = scan_all(scan_bytes, dialect, text, 0);
    const std::size_t size = text.size();
    text.append(kPadding, '\n');
    for (const Kernel kernel : supported_kernels()) {
      const std::string_view view(text.data(), size);
      REQUIRE(
          (scan_all(kernels<ScanKernels>(kernel).scan, dialect, view, random() % (size + 1)) == expected));
    }
  }
}

TEST_CASE("random tables come back cell for cell across blocks") {
  std::mt19937 random(2);
  for (const std::string_view line_end : {"\n", "\r\n", "\r"}) {
    std::string text = "a,b,c" + std::string(line_end);
    std::string expected;
    while (text.size() < 3 * kBlockBytes) {
      for (int column = 0; column < 3; ++column) {
        const bool quoted = random() % 2 == 0;
        const std::string cell =
            random_cell(random, quoted ? ",\"\n\r;" : " ;") + (random() % 4 == 0 ? "\u20AC\U0001F332" : "");
        text += (quoted ? in_quotes(cell) : cell) + std::string(column == 2 ? line_end : ",");
        expected += (column != 0        ? "|"
                     : expected.empty() ? ""
                                        : " ") +
                    (cell.empty() && !quoted ? "-" : "'" + cell + "'");
      }
    }
    const Imported imported = import_text(text, {.all_text = true});
    CHECK((imported.rows == expected));
    CHECK(imported.notes == "");
  }
}

TEST_CASE("the quick number parser agrees with the exact one") {
  std::mt19937 random(3);
  std::size_t taken = 0;
  for (int round = 0; round < 200'000; ++round) {
    const std::uint32_t size = random() % 24;
    std::string text(size + kPadding, '0');
    for (char& c : text)
      c = random() % 12 == 0 ? "-.,e/: \xB9\xFF"[random() % 9] : static_cast<char>('0' + random() % 10);
    Number plain;
    if (!parse_plain_number({text.data(), size, false}, '.', plain)) continue;
    ++taken;
    const std::optional<Number> number = parse_number({text.data(), size});
    if (!number || number->mantissa != plain.mantissa || number->decimals != plain.decimals ||
        number->negative != plain.negative || number->traits != plain.traits ||
        number->digits != plain.digits || number->body != plain.body) {
      FAIL(text.substr(0, size));
    }
  }
  CHECK(taken > 50'000);
}

}  // namespace
}  // namespace optcol::csv
