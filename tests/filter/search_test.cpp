// The searches behind predicates: on codes, and with vectors.
#include "symbols/code_search.h"

#include <doctest/doctest.h>

#include <algorithm>

#include "base/bits.h"
#include "filter/kernels/kernels.h"
#include "filter/match/keys.h"
#include "support/files.h"
#include "support/samples.h"
#include "types/types.h"

namespace optcol::test {
namespace {

using symbols::Query;
using symbols::Width;

// Few letters, so that near misses are common. The last is also the escape code.
std::string close_text(Random& random, std::size_t size) {
  std::string text(size, 'a');
  for (char& c : text) c = "aaab\0\xFF"[random() % 6];
  return text;
}

enum class Parse : std::uint8_t { greedy, escaped, any };

struct HandMadePage {
  void add_unit(Width width, unsigned unit) {
    const auto bits = static_cast<unsigned>(width);
    append_words(codes, std::size_t{units++} * bits, bits, [&](std::size_t) { return unit; });
  }

  void add(const symbols::Table& table, std::string_view value, Parse parse, Random& random) {
    while (!value.empty()) {
      std::size_t length = 0;
      unsigned code = 0;
      for (unsigned i = 0; i < table.symbols.size() && parse != Parse::escaped; ++i) {
        const symbols::Symbol& symbol = table.symbols[i];
        const bool wanted = parse == Parse::greedy ? symbol.length > length : random() % 3 == 0;
        if (!wanted || !value.starts_with({reinterpret_cast<const char*>(&symbol.bytes), symbol.length}))
          continue;
        length = symbol.length;
        code = symbols::first_code(table.width) + i;
      }
      if (length == 0 && table.width == Width::bits8) add_unit(table.width, symbols::kEscape);
      add_unit(table.width, length == 0 ? static_cast<std::uint8_t>(value[0]) : code);
      value.remove_prefix(std::max<std::size_t>(length, 1));
    }
    ends.push_back(units);
  }

  Buffer codes;
  std::uint32_t units = 0;
  std::vector<std::uint32_t> ends;
};

bool marked(const std::vector<std::uint64_t>& words, std::size_t i) {
  return (words[i / 64] >> i % 64 & 1) != 0;
}

void check_query(const symbols::Table& table, const HandMadePage& page,
                 const std::vector<std::string>& values, const Query& query) {
  std::vector<std::uint64_t> words(values.size() / 64 + 1);
  symbols::CodeSearch(table, query).mark(page.codes.data(), page.ends, words.data());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const bool expected = query.kind == Query::Kind::equals ? values[i] == query.text
                          : query.kind == Query::Kind::starts_with
                              ? values[i].starts_with(query.text)
                              : values[i].find(query.text) != std::string::npos;
    REQUIRE(marked(words, i) == expected);
  }
}

}  // namespace

TEST_CASE("a search on codes is right for greedy, needlessly escaped and random parses") {
  Random random(1);
  for (int round = 0; round < 60; ++round) {
    CAPTURE(round);
    symbols::Table table{round % 2 == 0 ? Width::bits8 : Width::bits12, {}};
    std::vector<std::string> values(100);
    for (std::string& value : values) value = close_text(random, random() % (random() % 4 == 0 ? 120 : 10));
    for (int i = 0; i < 60; ++i) {
      const std::string text =
          i % 2 == 0 ? close_text(random, 1 + random() % 8) : (values[i] + 'a').substr(0, 8);
      symbols::Symbol& symbol =
          table.symbols.emplace_back(symbols::Symbol{0, static_cast<std::uint8_t>(text.size())});
      std::memcpy(&symbol.bytes, text.data(), text.size());
    }
    HandMadePage page;
    for (const std::string& value : values) page.add(table, value, static_cast<Parse>(round / 2 % 3), random);
    for (const std::string& value : values) {
      if (value.empty()) continue;
      check_query(table, page, values, {Query::Kind::equals, value});
      check_query(table, page, values,
                  {Query::Kind::starts_with, value.substr(0, 1 + random() % value.size())});
      check_query(table, page, values,
                  {Query::Kind::contains,
                   value.substr(random() % value.size(), 1 + random() % Query::kLongestContained)});
    }
  }
}

TEST_CASE("a search on codes refuses an unknown code and an escape that ends a value") {
  for (const Query::Kind kind : {Query::Kind::equals, Query::Kind::starts_with, Query::Kind::contains}) {
    for (const auto& [width, units] :
         {std::pair(Width::bits8, std::vector{0U, 1U}), std::pair(Width::bits8, std::vector{0U, 255U}),
          std::pair(Width::bits12, std::vector{256U, 257U}), std::pair(Width::bits12, std::vector{4095U})}) {
      HandMadePage page;
      for (const unsigned unit : units) page.add_unit(width, unit);
      page.ends = {page.units};
      std::uint64_t word = 0;
      const symbols::CodeSearch search({width, {{'a', 1}}}, {kind, "aa"});
      CHECK_THROWS_AS(search.mark(page.codes.data(), page.ends, &word), Error);
    }
  }
}

TEST_CASE("every kernel finds the values that contain a needle") {
  Random random(2);
  for (int round = 0; round < 600; ++round) {
    StringList list;
    for (auto count = 2 + random() % 80; count != 0; --count)
      list.push(close_text(random, random() % (round % 2 == 0 ? 6 : 200)));
    const Strings values = list.view().slice(1, list.view().size() - 1);
    const std::string_view all = list.data.view();
    const std::string needle =
        std::string(all.substr(random() % (all.size() + 1), random() % (round % 3 == 0 ? 100 : 6))) + 'a';
    for (const Kernel kernel : supported_kernels()) {
      std::vector<std::uint64_t> words(2);
      kernels<filter::Kernels>(kernel).contains(values, needle, words.data());
      for (std::size_t i = 0; i < values.size(); ++i)
        REQUIRE(marked(words, i) == (values[i].find(needle) != std::string_view::npos));
    }
  }
}

TEST_CASE("every kernel finds the keys in a range and the indices in a table") {
  Random random(3);
  for (const Kernel kernel : supported_kernels()) {
    for (auto type = TypeId::int8; type <= TypeId::float64;
         type = static_cast<TypeId>(static_cast<int>(type) + 1)) {
      const Column column = make_column(random, type, static_cast<unsigned>(NumberShape::any),
                                        NullShape::none, 2 + random() % 1500);
      std::vector<Int128> keys;
      filter::visit_numbers(column, [&](auto values) {
        for (const auto value : values) keys.push_back(filter::key_of(value));
      });
      const auto [first, last] = std::minmax(keys[0], keys[1]);
      std::vector<std::uint64_t> words(column.rows / 64 + 1);
      kernels<filter::Kernels>(kernel).in_range(column, static_cast<std::uint64_t>(first),
                                                static_cast<std::uint64_t>(last - first), words.data());
      for (std::size_t i = 0; i < column.rows; ++i)
        REQUIRE(marked(words, i) == (first <= keys[i] && keys[i] <= last));
    }
    const std::string table = random_bytes(random, 128);
    std::vector<std::uint32_t> indices(777);
    for (std::uint32_t& index : indices) index = random() % 1024;
    std::vector<std::uint64_t> words(13);
    kernels<filter::Kernels>(kernel).in_table(indices, bytes_of(table).data(), words.data());
    for (std::size_t i = 0; i < indices.size(); ++i)
      REQUIRE(marked(words, i) == get_bit(bytes_of(table).data(), indices[i]));
  }
}

}  // namespace optcol::test
