#include "optcol/codec.h"

#include <doctest/doctest.h>

#include <thread>

#include "symbols/oracle.h"

namespace optcol::symbols {
namespace {

constexpr CodeWidth kCodeWidths[] = {CodeWidth::bits8, CodeWidth::bits12};

std::vector<std::string_view> views_of(const Values& values) { return {values.begin(), values.end()}; }

void check_round_trip(const SymbolTable& table, const Values& values) {
  const EncodedValues encoded = table.encode(views_of(values));
  const std::vector<char> unpadded(encoded.codes.begin(), encoded.codes.end());
  const std::string_view codes(unpadded.data(), unpadded.size());
  const SymbolTable loaded = SymbolTable::load(table.save());
  REQUIRE(loaded.width() == table.width());
  const Column column = loaded.decode(codes, encoded.offsets);
  REQUIRE(column.rows == values.size());
  for (std::size_t row = 0; row < values.size(); ++row) {
    std::vector<char> out(values[row].size());
    REQUIRE(loaded.decode(codes, encoded.offsets[row], encoded.offsets[row + 1], out) == out.size());
    REQUIRE((std::string_view(out.data(), out.size()) == values[row]));
    REQUIRE((column.bytes(row) == values[row]));
  }
}

}  // namespace

TEST_CASE("a saved table decodes awkward columns, also those it was not trained on") {
  for (const CodeWidth width : kCodeWidths) {
    const SymbolTable stranger = SymbolTable::train(views_of(Values(9, "abab")), width);
    for (const auto& column : awkward_columns()) {
      INFO(column.first);
      check_round_trip(SymbolTable::train(views_of(column.second), width), column.second);
      check_round_trip(stranger, column.second);
    }
    check_round_trip(stranger, {std::string(3000, '\xFF'), "abab" + std::string(3000, '\xFF')});
  }
}

TEST_CASE("eightfold expansion fills a buffer of any size and goes no further") {
  for (const CodeWidth width : kCodeWidths) {
    std::string value;
    for (int i = 0; i < 70; ++i) value += "12345678";
    const SymbolTable table = SymbolTable::load(static_cast<char>(width) + std::string("\1\01012345678"));
    const auto [codes, offsets] = table.encode(views_of({value}));
    REQUIRE(offsets[1] == 70);
    for (std::size_t size = 0; size < value.size() + 70; ++size) {
      std::string out(size + 70, '.');
      REQUIRE(table.decode(codes, 0, 70, {out.data(), size}) == value.size());
      std::string expected = value.substr(0, size);
      expected.resize(out.size(), '.');
      REQUIRE(out == expected);
    }
  }
}

TEST_CASE("bad saved tables, offsets and codes are refused") {
  CHECK_THROWS_AS(SymbolTable::load(""), Error);
  CHECK_THROWS_WITH(SymbolTable::load("\11\1\1z"), "a saved symbol table starts with 8 or 12, not 9");
  CHECK_THROWS_WITH(SymbolTable::load("\10\1\1zzz"), "the saved symbol table has 2 bytes left over");
  const SymbolTable table = SymbolTable::load("\10\2\1y\1z");
  CHECK_THROWS_WITH(table.decode("\1\1", 0, 3, {}), "units 0 to 3 are not a range within 2 bytes of codes");
  CHECK_THROWS_WITH(table.decode("\1\1", std::vector<std::uint32_t>{0, 2, 1, 2}),
                    "units 2 to 1 are not a range within 2 bytes of codes");
  CHECK_THROWS_WITH(table.decode("\1\2", 0, 2, {}), "a code is past the symbol table");
  CHECK_THROWS_WITH(table.decode("\1\xFF", 0, 2, {}), "an escape ends a value");
  const std::string megabyte(1 << 20, 'z');
  CHECK_THROWS_WITH(table.encode(std::vector<std::string_view>(2048, megabyte)),
                    "the values hold more than 2147483647 bytes; pass fewer at a time");
}

TEST_CASE("threads share a table") {
  std::mt19937 random(5);
  const Values values = random_phrases(random, 500, 3, "abcdef");
  const SymbolTable table = SymbolTable::train(views_of(values));
  std::string theirs;
  std::thread other([&] { theirs = table.encode(views_of(values)).codes; });
  const std::string ours = table.encode(views_of(values)).codes;
  other.join();
  CHECK((ours == theirs));
}

}  // namespace optcol::symbols
