#include "symbols/train/train.h"

#include <doctest/doctest.h>
#include <unistd.h>
#include <xxhash.h>

#include <cmath>
#include <fstream>
#include <sstream>

#include "symbols/encoder.h"
#include "symbols/kernels/kernels.h"
#include "symbols/oracle.h"
#include "symbols/train/generations.h"
#include "symbols/train/substrings.h"

namespace optcol::symbols {
namespace {

constexpr Effort kEfforts[] = {Effort::fast, Effort::normal, Effort::max};

std::size_t stored_size(const Table& table, Strings values) {
  return table.stored_bytes() + code_bytes(table.width, Encoder(table).count_units(values));
}

Table parse_table(std::string_view stored, Width width = Width::bits8) {
  const std::vector<std::uint8_t> unpadded(stored.begin(), stored.end());
  ByteReader in(unpadded);
  Table table = Table::parse(in, width);
  in.expect_end("the table");
  return table;
}

// The fewest units that cover a block in which these masks give the symbols.
int least_units(const std::vector<std::uint8_t>& masks, std::size_t size) {
  std::vector<int> units(size + 1);
  for (std::size_t i = size; i-- > 0;) {
    units[i] = 2 + units[i + 1];
    for (std::size_t k = 0; k < kMaxSymbolLength; ++k) {
      if ((masks[i] >> k & 1) != 0) units[i] = std::min(units[i], 1 + units[i + k + 1]);
    }
  }
  return units[0];
}

// The symbols after some generations, in lexical order and with a space after each. The text is ten copies
// of `values`, so that whatever occurs once in them repays its place in the table.
std::string evolved(const Values& values, const Values& start, PaperSteps steps, int generations = 1) {
  StringList list;
  for (int copy = 0; copy < 10; ++copy) {
    for (const std::string& value : values) list.push(value);
  }
  const Table first = table_of(Width::bits8, start);
  const TrainingText text(list.view(), kBlockBytes);
  std::string symbols;
  for (const Symbol symbol : evolve(text, {.start = &first, .steps = steps}, generations).symbols) {
    symbols += spelling(symbol) + ' ';
  }
  return symbols;
}

}  // namespace

TEST_CASE("a table is stored front-coded, and comes back in any order and with duplicates") {
  Buffer stored;
  const Table table = table_of(Width::bits8, {"there", "the", "theirs", "12345678", "12345678", "t"});
  table.write(stored);
  CHECK((stored.view() == "\6\5there\x33\x36irs\01012345678\x88\1t"));
  CHECK(table.stored_bytes() == stored.size());
  CHECK(parse_table(stored.view()).symbols == table.symbols);
  CHECK(parse_table("\2\2ab\2ac").symbols == table_of(Width::bits8, {"ab", "ac"}).symbols);
  for (std::size_t size = 0; size < stored.size(); ++size) {
    CHECK_THROWS_AS(parse_table(stored.view().substr(0, size)), Error);
  }
}

TEST_CASE("a malformed table is refused") {
  CHECK_THROWS_WITH(parse_table({"\1\0", 2}), "a symbol's length is 0, outside 1 to 8");
  CHECK_THROWS_WITH(parse_table("\1\11123456789"), "a symbol's length is 9, outside 1 to 8");
  CHECK_THROWS_WITH(parse_table("\1\x12z"), "a symbol of 2 bytes shares 1 with one of 0");
  CHECK_THROWS_WITH(parse_table("\2\3xyz\x32"), "a symbol of 2 bytes shares 3 with one of 3");
  CHECK_THROWS_WITH(parse_table("\x80\2"), "the number of symbols is 256, outside 0 to 255");
  CHECK_THROWS_WITH(parse_table("\x81\x1E", Width::bits12),
                    "the number of symbols is 3841, outside 0 to 3840");
}

TEST_CASE("every kernel's gains and losses are those of parsing again") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    std::mt19937 random(seed);
    const std::size_t size = std::array<std::size_t, 4>{5, 700, 1024, kBlockBytes}[seed % 4];
    std::vector<std::uint8_t> masks(padded_size(size), 1);
    for (std::size_t i = 0; i < size; ++i) {
      const auto sparse = [&] {
        const auto first = random();
        return first & random();
      };
      const auto thin = seed % 3 == 0 ? sparse() : 255;
      masks[i] = static_cast<std::uint8_t>((sparse() & thin & low_bits(size - i)) | seed / 8);
    }
    const int optimum = least_units(masks, size);
    for (const Kernel kernel : supported_kernels()) {
      const std::size_t stride = padded_size(size);
      std::vector<std::uint8_t> gains(kMaxSymbolLength * stride);
      std::vector<std::uint8_t> losses(gains.size());
      std::vector<std::uint8_t> path(stride + kPadding);
      Seam seam;
      kernels<Kernels>(kernel).parse(masks.data(), size, seam, path.data());
      REQUIRE(kernels<Kernels>(kernel).find_gains(masks.data(), size, {gains.data(), stride}) == optimum);
      REQUIRE(kernels<Kernels>(kernel).find_losses(masks.data(), size, {losses.data(), stride}) == optimum);
      for (int probe = 0; probe < 60; ++probe) {
        const std::size_t i = probe < 4 ? size - 1 - probe : random() % size;
        const bool used = path[i] != 0 && path[i] != kEscapeStep;
        const std::size_t k =
            used ? step_length(path[i]) - 1 : random() % std::min(kMaxSymbolLength, size - i);
        masks[i] ^= 1U << k;
        const int change = least_units(masks, size) - optimum;
        masks[i] ^= 1U << k;
        REQUIRE(gains[k * stride + i] == std::max(0, -change));
        if (path[i] != kEscapeStep) REQUIRE(losses[k * stride + i] == (used ? change * kLossScale + 1 : 0));
      }
    }
  }
}

TEST_CASE("the substring index holds what repeats within values, and nothing else") {
  std::mt19937 random(3);
  const Values values = random_phrases(random, 100, 2, {"ab\0", 3});
  std::map<std::string, std::vector<std::uint32_t>> expected;
  for (std::uint32_t start = 0; const std::string& value : values) {
    for (std::uint32_t i = 0; i < value.size(); ++i, ++start) {
      for (std::size_t n = 1; n <= std::min(kMaxSymbolLength, value.size() - i); ++n) {
        expected[value.substr(i, n)].push_back(start);
      }
    }
  }
  const TrainingText sample(list_of(values).view(), kBlockBytes);
  const Substrings substrings(sample, 3);
  std::size_t kept = 0;
  for (const auto& [text, places] : expected) {
    const Substrings::Id id = substrings.find(table_of(Width::bits8, {text}).symbols[0]);
    REQUIRE((id != Substrings::kNone) == (places.size() >= 3));
    if (id == Substrings::kNone) continue;
    ++kept;
    REQUIRE(std::ranges::equal(substrings.places(id), places));
    if (text.size() > 1) REQUIRE(spelling(substrings.symbol(substrings.prefix(id))) + text.back() == text);
  }
  CHECK(kept == substrings.size());
}

// The next cases follow the paper's sections "Faster Convergence" and "Symbol Pruning". Its letters are two
// bytes each here ("Aa" for a), because a single byte's gain is weighted and the paper's gains are not.
TEST_CASE("three codes in a row become one symbol, if it fits and they lie in one value") {
  const Values letters{"Xx", "Yy", "Zz"};
  CHECK(evolved({"XxYyZz"}, letters, {.triples = false, .pruning = false}) == "Xx XxYy Yy YyZz Zz ");
  CHECK(evolved({"XxYyZz"}, letters, {.pruning = false}) == "Xx XxYy XxYyZz Yy YyZz Zz ");
  CHECK(evolved({"XxYy", "Zz"}, letters, {.pruning = false}) == "Xx XxYy Yy Zz ");
  CHECK(evolved({"XxxYyyZz"}, {"Xxx", "Yyy", "Zz"}, {}) == "XxxYyyZz ");
  CHECK(evolved({"XxxYyyZzz"}, {"Xxx", "Yyy", "Zzz"}, {}) == "XxxYyy YyyZzz ");
}

TEST_CASE("triples reach a long symbol a generation before pairs do") {
  const auto has_word = [](bool triples, int generations) {
    const PaperSteps steps{.triples = triples, .pruning = false};
    return evolved({"12345678"}, {}, steps, generations).find("12345678") != std::string::npos;
  };
  CHECK_FALSE(has_word(true, 1));
  CHECK(has_word(true, 2));
  CHECK_FALSE(has_word(false, 2));
  CHECK(has_word(false, 3));
}

TEST_CASE("choosing XYZ takes its count from X, Y, Z, XY and YZ") {
  const Values letters{"Xx", "Yy", "Zz"};
  CHECK(evolved({"XxYyZz"}, letters, {}) == "XxYyZz ");
  // What also occurs elsewhere keeps that much of its count.
  for (const std::string part : {"Xx", "Yy", "Zz", "XxYy", "YyZz"}) {
    const std::string expected = part < "XxYyZz" ? part + " XxYyZz " : "XxYyZz " + part + ' ';
    CHECK(evolved({"XxYyZz", "XxYyZz", "XxYyZz", part}, letters, {}) == expected);
  }
}

// The text has the counts that the paper gives: "bc" 3, "b" 4 and "c" 3. Choosing "bc" discards "c" and
// leaves one "b", which goes with "ab". The table ends as five pairs, with "ba" and "ca" among them.
TEST_CASE("pruning leaves only the pairs in the paper's example") {
  const Values text{"BbCcBbCcAaBbCcAaBbAa"};
  const Values letters{"Aa", "Bb", "Cc"};
  CHECK(evolved(text, letters, {.triples = false, .pruning = false}) == "Aa AaBb Bb BbAa BbCc Cc CcAa CcBb ");
  CHECK(evolved(text, letters, {.triples = false}) == "AaBb BbAa BbCc CcAa CcBb ");
  CHECK(evolved({"BbCc", "BbCc", "BbCc", "Bb"}, letters, {}) == "Bb BbCc ");
}

TEST_CASE("a refined table is never worse than none, and a useless one is empty") {
  for (const Width width : kWidths) {
    for (const auto& column : awkward_columns()) {
      INFO(column.first);
      const StringList list = list_of(column.second);
      CHECK(stored_size(train(list.view(), {width}), list.view()) <= stored_size({width, {}}, list.view()));
    }
    for (const Effort effort : kEfforts)
      CHECK(train(list_of({"ab", "", "cd"}).view(), {width, effort}).symbols.empty());
    CHECK(train(list_of(Values(3, "12345678")).view(), {width}).symbols ==
          table_of(width, {"12345678"}).symbols);
  }
}

TEST_CASE("a run of one byte gets a symbol of the full length") {
  const StringList list = list_of(Values(500, std::string(128, ' ')));
  for (const Width width : kWidths) {
    for (const Effort effort : kEfforts) {
      CHECK(Encoder(train(list.view(), {width, effort})).count_units(list.view()) == 500 * 128 / 8);
    }
  }
}

// The checksum holds every machine and compiler to the same tables. It changes whenever training does.
TEST_CASE("training gives the same tables with every kernel, on every machine") {
  std::mt19937 random(6);
  Values values = random_phrases(random, 2000, 3, "abcdefgh\xC3\xFF");
  for (std::string& value : values) value += std::to_string(random() % 10'000);
  const StringList list = list_of(values);
  for (const Kernel kernel : supported_kernels()) {
    Buffer stored;
    for (const Width width : kWidths) {
      for (const Effort effort : kEfforts) {
        train(list.view(), {.width = width, .effort = effort, .kernel = kernel}).write(stored);
      }
    }
    CHECK(XXH3_64bits(stored.data(), stored.size()) == 3965389326457639656U);
  }
}

TEST_CASE("training sees a whole column, however its bytes are spread over the values") {
  std::mt19937 random(2);
  for (const std::size_t rows : {1, 20, 20'000}) {
    Values values = random_phrases(random, rows, 40'000 / rows, "abcdefghijklm");
    for (std::string& value : random_phrases(random, rows, 40'000 / rows, "NOPQRSTUVWXYZ"))
      values.push_back(value);
    values.resize(values.size() + 50'000);
    const StringList list = list_of(values);
    for (const Width width : kWidths) {
      for (const Effort effort : {Effort::fast, Effort::normal}) {
        const Table table = train(list.view(), {width, effort});
        for (const Strings half : {list.view().slice(0, rows), list.view().slice(rows, rows)}) {
          CHECK(5 * Encoder(table).count_units(half) < 2 * half.bytes());
        }
      }
    }
  }
}

TEST_CASE("starting from an earlier table loses little, even if the values have changed") {
  std::mt19937 random(4);
  const StringList before = list_of(random_phrases(random, 2000, 4, "abcdefghijklm"));
  const StringList after = list_of(random_phrases(random, 2000, 4, "NOPQRSTUVWXYZ"));
  for (const Width width : kWidths) {
    for (const Effort effort : {Effort::fast, Effort::normal}) {
      const Table start = train(before.view(), {width, effort});
      for (const Strings values : {before.view(), after.view()}) {
        const std::size_t fresh = stored_size(train(values, {width, effort}), values);
        CHECK(stored_size(train(values, {width, effort, &start}), values) < fresh + fresh / 20);
      }
    }
  }
}

TEST_CASE("the corpus reaches the promised sizes" * doctest::skip(access("../shared", F_OK) != 0)) {
  std::ifstream sizes("../shared/corpus/dbtext-sizes.csv");
  REQUIRE(sizes.is_open());
  double logs[2][2] = {};
  int columns = 0;
  std::string line;
  for (std::getline(sizes, line); std::getline(sizes, line); ++columns) {
    Values cells;
    for (std::istringstream in(line); std::getline(in, cells.emplace_back(), ',');) {
    }
    StringList list;
    for (std::ifstream in("../shared/corpus/dbtext/" + cells[0]); std::getline(in, line);) list.push(line);
    for (int wide = 0; wide < 2; ++wide) {
      for (int refined = 0; refined < 2; ++refined) {
        const Table table = train(list.view(), {kWidths[wide], kEfforts[refined]});
        const auto size = static_cast<double>(stored_size(table, list.view()));
        logs[wide][refined] += std::log(static_cast<double>(list.data.size()) / size);
        if (refined == 1) CHECK_MESSAGE(size <= 1.02 * std::stod(cells[4 + 2 * wide]), cells[0]);
      }
    }
  }
  CHECK(std::exp(logs[0][0] / columns) >= 2.19);
  CHECK(std::exp(logs[0][1] / columns) >= 2.30);
  CHECK(std::exp(logs[1][0] / columns) >= 2.08);
  CHECK(std::exp(logs[1][1] / columns) >= 2.32);
}

}  // namespace optcol::symbols
