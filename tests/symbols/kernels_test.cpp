#include <doctest/doctest.h>

#include <algorithm>

#include "symbols/decoder.h"
#include "symbols/encoder.h"
#include "symbols/oracle.h"
#include "symbols/train/train.h"

namespace optcol::symbols {
namespace {

bool is_ascii(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](char c) { return (c & 128) == 0; });
}

// Decodes rows `row` and on as a block, and each on its own.
void check_decoding(const Decoder& decoder, std::string_view packed, std::span<const std::uint32_t> offsets,
                    Strings values, std::size_t row) {
  constexpr std::uint32_t kBase = 1'000'003;
  const auto codes = tight_copy<std::uint8_t>(packed);
  const std::size_t rows = values.size() - row;
  auto ends = tight_copy<std::uint32_t>(offsets.subspan(row + 1));
  std::vector<std::uint8_t> out(kMaxSymbolLength * (offsets.back() - offsets[row]) + kPadding);
  const Decoded block =
      decoder.decode_block(codes.data(), offsets[row], {ends.data(), rows}, kBase, out.data());
  const std::string_view text = text_of({values.data + values.offsets[row], values.slice(row, rows).bytes()});
  REQUIRE((text_of({out.data(), block.size}) == text));
  REQUIRE(block.ascii == is_ascii(text));
  for (std::size_t i = row; i < values.size(); ++i) {
    REQUIRE(ends[i - row] == kBase + values.offsets[i + 1] - values.offsets[row]);
    const std::uint32_t count = offsets[i + 1] - offsets[i];
    std::uint8_t* const room = out.data() + out.size() - kMaxSymbolLength * count - kPadding;
    const Decoded one = decoder.decode_one(codes.data(), offsets[i], count, room);
    REQUIRE((text_of({room, one.size}) == values[i]));
    REQUIRE(one.ascii == is_ascii(values[i]));
  }
}

void check_against_oracle(const Table& table, const Values& values) {
  const Oracle oracle(table);
  std::vector<unsigned> units;
  std::vector<std::uint32_t> offsets{0};
  StringList list;
  list.push("not a value");
  for (const std::string& value : values) {
    list.push(value);
    oracle.encode(value, units);
    offsets.push_back(static_cast<std::uint32_t>(units.size()));
  }
  const std::string codes = pack_units(table.width, units);
  const auto data = tight_copy<std::uint8_t>(list.data.view());
  const Strings view{data.data(), list.view().offsets.subspan(1)};
  Encoded encoded;
  for (const Kernel kernel : supported_kernels()) {
    INFO(std::string(kernel_name(kernel)), ", bits: ", static_cast<int>(table.width));
    const Encoder encoder(table, kernel);
    encoder.encode(view, encoded);
    REQUIRE(std::ranges::equal(encoded.offsets.as<std::uint32_t>(), offsets));
    REQUIRE((encoded.codes.view() == codes));
    REQUIRE(encoder.count_units(view) == units.size());
    const Decoder decoder(table, kernel);
    check_decoding(decoder, codes, offsets, view, 0);
    check_decoding(decoder, codes, offsets, view, (values.size() + 1) / 2);
  }
}

Table random_table(std::mt19937& random, Width width, std::size_t size, std::string_view alphabet) {
  const std::size_t longest = 1 + random() % kMaxSymbolLength;
  const std::size_t rare = 1 + random() % 12;  // One symbol in so many may have any length.
  Values spellings(size);
  for (std::string& text : spellings) {
    text = random_text(random, 1 + random() % (random() % rare == 0 ? kMaxSymbolLength : longest), alphabet);
  }
  return table_of(width, spellings);
}

// The message that every kernel gives for these units, as a block of values that end at `ends`.
std::string fault_in(const Table& table, const std::vector<unsigned>& units,
                     const std::vector<std::uint32_t>& ends) {
  const auto codes = tight_copy<std::uint8_t>(pack_units(table.width, units));
  std::vector<std::uint8_t> out(kMaxSymbolLength * units.size() + kPadding);
  Values faults;
  const auto attempt = [&](auto decode) {
    try {
      decode();
      faults.emplace_back("none");
    } catch (const Error& error) {
      CHECK(error.kind() == Error::Kind::corrupt);
      faults.emplace_back(error.what());
    }
  };
  for (const Kernel kernel : supported_kernels()) {
    const Decoder decoder(table, kernel);
    auto copy = tight_copy<std::uint32_t>(ends);
    attempt([&] { decoder.decode_block(codes.data(), 0, {copy.data(), ends.size()}, 0, out.data()); });
    attempt([&] {
      for (std::uint32_t first = 0; const std::uint32_t end : ends) {
        decoder.decode_one(codes.data(), first, end - first, out.data());
        first = end;
      }
    });
  }
  for (const std::string& fault : faults) REQUIRE(fault == faults[0]);
  return faults[0];
}

constexpr std::uint32_t kEdges[] = {1,  2,   7,    8,    9,    31,   32,   33,   63,  64,
                                    65, 128, 1023, 1024, 1025, 2047, 2048, 2049, 4096};

}  // namespace

TEST_CASE("the parse is optimal where the longest match is not, and longer symbols win ties") {
  const Table table = table_of(Width::bits8, {"a", "ab", "bcd", "b", "bc", "c"});
  Encoded encoded;
  Encoder(table).encode(list_of({"abcd", "abc", "d"}).view(), encoded);
  CHECK((encoded.codes.view() == pack_units(Width::bits8, {0, 2, 1, 5, 255, 'd'})));
}

TEST_CASE("every kernel gives the oracle's bytes for awkward columns") {
  for (const auto& column : awkward_columns()) {
    INFO(column.first);
    for (const Width width : kWidths) {
      check_against_oracle(train(list_of(column.second).view(), {width}), column.second);
      check_against_oracle({width, {}}, column.second);
    }
  }
}

TEST_CASE("every kernel gives the oracle's bytes for random tables and values") {
  using namespace std::string_view_literals;
  for (unsigned seed = 0; seed < 160; ++seed) {
    INFO("seed ", seed);
    std::mt19937 random(seed);
    const Width width = kWidths[seed % 2];
    const std::string_view alphabet =
        std::array{"ab"sv, "abcde"sv, "a\0\xFF"sv, ""sv, "aaaaaaab"sv}[seed % 5];
    const Table table =
        random_table(random, width, seed % 3 == 0 ? max_symbols(width) : random() % 200, alphabet);
    const std::size_t longest = std::array{1, 4, 12, 100, 2000}[random() % 5];
    Values values(1 + random() % (3000 / longest + 2));
    for (std::string& value : values) {
      for (std::size_t parts = random() % (longest + 1); parts > 0; --parts) {
        const bool known = !table.symbols.empty() && random() % 8 != 0;
        value += known ? spelling(table.symbols[random() % table.symbols.size()])
                       : random_text(random, 1, alphabet);
      }
    }
    check_against_oracle(table, values);
  }
}

// In these texts the best first code depends on the value's last byte, so no lane's guess is right.
TEST_CASE("long periodic values are parsed optimally across lanes and blocks") {
  for (const Width width : kWidths) {
    for (const std::size_t size : {4095, 4096, 4097, 4103, 4104, 8192, 12'291}) {
      std::string pairs;
      while (pairs.size() < size) pairs += "ab"[pairs.size() % 2];
      check_against_oracle(table_of(width, {"a", "ab", "ba", "bac"}), {pairs, pairs.substr(2) + "ac", "ab"});
      check_against_oracle(table_of(width, {"aaaaaaa", "aaaaaaaa"}),
                           {"a", std::string(size, 'a'), "aaaaaaa"});
    }
  }
}

TEST_CASE("a code past the table is refused wherever it lies") {
  for (const Width width : kWidths) {
    for (const std::size_t size : {std::size_t{1}, std::size_t{130}, max_symbols(width) - 1}) {
      const Table table = table_of(width, Values(size, "abc"));
      const auto past = static_cast<unsigned>(first_code(width) + size);
      for (const std::uint32_t end : kEdges) {
        std::vector<unsigned> units(end + 70, past - 1);
        for (const unsigned code : {past, width == Width::bits8 ? 254U : 4095U}) {
          units[end - 1] = code;
          CHECK(fault_in(table, units, {end}) == "a code is past the symbol table");
          CHECK(fault_in(table, units, {end - 1}) == "none");
        }
      }
    }
  }
}

TEST_CASE("an escape that ends a value is refused wherever it lies") {
  const Table table = table_of(Width::bits8, {"abc"});
  for (const std::uint32_t end : kEdges) {
    for (std::uint32_t run = 1; run <= std::min(end, 4U); ++run) {
      INFO(run, " times 255 before unit ", end);
      std::vector<unsigned> units(end + 70, 0);
      std::fill_n(units.begin() + (end - run), run, kEscape);
      std::vector<std::uint32_t> dense;
      for (std::uint32_t unit = 0; unit <= units.size(); ++unit) {
        if (unit <= end - run || unit >= end) dense.push_back(unit);
      }
      const std::string expected = run % 2 == 1 ? "an escape ends a value" : "none";
      CHECK(fault_in(table, units, {end}) == expected);
      CHECK(fault_in(table, units, {end, end, end + 70}) == expected);
      CHECK(fault_in(table, units, dense) == expected);
    }
  }
}

}  // namespace optcol::symbols
