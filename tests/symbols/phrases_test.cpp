// The kernels of the encoding "phrases", against slow code that follows the specification.
#include <doctest/doctest.h>

#include <algorithm>
#include <optional>
#include <set>

#include "symbols/oracle.h"
#include "symbols/phrases/code_book.h"
#include "symbols/phrases/phrase_search.h"
#include "symbols/phrases/phrase_trainer.h"

namespace optcol::phrases {
namespace {

using symbols::Query;
using symbols::random_phrases;
using symbols::random_text;
using symbols::tight_copy;
using symbols::Values;

struct CodedPage {
  std::vector<std::uint16_t> codes;
  std::vector<std::uint32_t> ends;  // Of the values, in codes.

  bool operator==(const CodedPage&) const = default;
};

std::string joined(std::span<const std::string> parts) {
  std::string text;
  for (const std::string& part : parts) text += part;
  return text;
}

// What the next code stands for, after codes that stand for `earlier`.
std::string meaning(const SymbolList& list, std::span<const std::string> earlier, std::uint32_t code) {
  if (code < kFirstRepeat) return std::string(list[code]);
  const std::size_t count = 2 + code % 8;
  const std::size_t back = count + (code - kFirstRepeat) / 8;
  REQUIRE(back <= earlier.size());
  return joined(earlier.last(back).first(count));
}

Values expanded(const SymbolList& list, const CodedPage& page) {
  Values parts;
  Values values;
  for (const std::uint32_t end : page.ends) {
    const std::size_t first = parts.size();
    while (parts.size() < end) parts.push_back(meaning(list, parts, page.codes[parts.size()]));
    values.push_back(joined(std::span(parts).subspan(first)));
  }
  return values;
}

StringList list_of(const Values& values) {
  StringList list;
  for (const std::string& value : values) list.push(value);
  return list;
}

Vocabulary vocabulary_of(const Values& words) {
  Vocabulary vocabulary(kFirstRepeat);
  const StringList list = list_of(words);
  for (std::size_t i = 0; i < words.size(); ++i) vocabulary.add(list.view()[i]);
  return vocabulary;
}

CodedPage parsed(const Vocabulary& vocabulary, const Values& values, Beam beam, Kernel kernel) {
  const StringList list = list_of(values);
  const auto text = tight_copy<std::uint8_t>(list.data.view());
  const auto offsets = list.view().offsets;
  PageParse parse(vocabulary, text.data());
  CodedPage page;
  for (std::size_t i = 0; i < values.size(); ++i) {
    kernels<Kernels>(kernel).parse[static_cast<int>(beam)](parse, offsets[i], offsets[i + 1]);
    page.ends.push_back(parse.count);
  }
  page.codes.assign(parse.codes.begin(), parse.codes.begin() + parse.count);
  return page;
}

// The shortest path over symbols alone.
std::size_t fewest_symbols(const std::set<std::string, std::less<>>& known, std::string_view text) {
  std::vector<std::size_t> cost(text.size() + 1);
  for (std::size_t at = text.size(); at-- != 0;) {
    cost[at] = 1 + cost[at + 1];
    for (std::size_t size = 2; size <= kLongestSymbol && at + size <= text.size(); ++size) {
      if (known.contains(text.substr(at, size))) cost[at] = std::min(cost[at], 1 + cost[at + size]);
    }
  }
  return cost[0];
}

// Codes that no parser would choose: repeats of any reach, across values and inside each other.
CodedPage any_page(std::mt19937& random, const SymbolList& list, std::size_t count) {
  CodedPage page;
  Values parts;
  const std::size_t reach = 1 + random() % Repeat::kWindow;
  while (parts.size() < count) {
    auto code = static_cast<std::uint32_t>(list.size() - 1 - random() % (1 + random() % (list.size() - 256)));
    const Repeat repeat{static_cast<std::uint32_t>(2 + random() % 8),
                        static_cast<std::uint32_t>(random() % reach)};
    if (random() % 4 == 0 && repeat.count + repeat.gap <= parts.size() &&
        meaning(list, parts, repeat.code()).size() <= kLongestRepeat)
      code = repeat.code();
    parts.push_back(meaning(list, parts, code));
    page.codes.push_back(static_cast<std::uint16_t>(code));
    while (random() % 4 == 0) page.ends.push_back(static_cast<std::uint32_t>(parts.size()));
  }
  page.ends.push_back(static_cast<std::uint32_t>(count));
  return page;
}

// A page and its table, as a reader has them.
struct StoredPage {
  StoredPage(const SymbolList& list, const CodedPage& page) {
    CodeCounts counts(std::size_t{2} * kFirstRepeat);
    for (const std::uint16_t code : page.codes) ++counts[code];
    const CodeBook book(list, counts);
    ByteReader in(bytes_of(book.table()));
    table = PhraseTable::parse(in);
    Buffer packed;
    book.pack(page.codes, packed);
    bytes = tight_copy<std::uint8_t>(packed.view());
    codes = {bytes.data(), Bytes(bytes).first(packed.size()).subspan((page.codes.size() + 1) / 2)};
  }

  PhraseTable table;
  std::vector<std::uint8_t> bytes;
  StoredCodes codes{};
};

void check_decoders(const SymbolList& list, const CodedPage& page) {
  constexpr std::uint32_t kBase = 1'000'003;
  const Values values = expanded(list, page);
  const std::string text = joined(values);
  const StoredPage stored(list, page);
  const auto count = static_cast<std::uint32_t>(page.codes.size());
  for (const Kernel kernel : supported_kernels()) {
    INFO(std::string(kernel_name(kernel)));
    const Kernels& set = kernels<Kernels>(kernel);
    REQUIRE((set.index_bits(stored.table.classes, stored.codes.classes, count) + 7) / 8 ==
            stored.codes.indices.size());
    std::vector<std::uint32_t> ends = page.ends;
    std::vector<std::uint8_t> out(text.size() + kDecodeSlack);
    set.decode(stored.table, stored.codes, ends, kBase, out.data(), text.size());
    REQUIRE((text_of({out.data(), text.size()}) == text));
    for (std::size_t i = 0, size = 0; i < values.size(); ++i) {
      REQUIRE(ends[i] == kBase + (size += values[i].size()));
      if (page.ends[i] > kMostCodesBefore) continue;
      const std::uint32_t first = i == 0 ? 0 : page.ends[i - 1];
      out.resize(std::size_t{page.ends[i] - first} * kLongestRepeat + kPadding);
      const std::size_t got = set.decode_one(stored.table, stored.codes, first, page.ends[i], out.data());
      REQUIRE((text_of({out.data(), got}) == values[i]));
    }
  }
}

bool matches(const Query& query, std::string_view value) {
  if (query.kind == Query::Kind::equals) return value == query.text;
  return query.kind == Query::Kind::starts_with ? value.starts_with(query.text)
                                                : value.find(query.text) != value.npos;
}

}  // namespace

TEST_CASE("every kernel parses phrases alike, and decodes them again") {
  std::mt19937 random(1);
  auto columns = symbols::awkward_columns();
  columns.erase("no rows");
  columns["one byte, over and over"] = {std::string(20'000, 'a'), "aa", std::string(300, 'a')};
  columns["few letters"] = random_phrases(random, 400, 9, "ab");
  for (const auto& column : columns) {
    INFO(column.first);
    const Values& values = column.second;
    for (const Beam beam : {Beam::hasty, Beam::one, Beam::two, Beam::all}) {
      const auto effort = static_cast<Effort>(std::max(static_cast<int>(beam) - 1, 0));
      const Vocabulary vocabulary = train(list_of(values).view(), effort);
      const CodedPage page = parsed(vocabulary, values, beam, Kernel::portable);
      REQUIRE((expanded(vocabulary.symbols(), page) == values));
      for (const Kernel kernel : supported_kernels())
        REQUIRE((parsed(vocabulary, values, beam, kernel) == page));
      check_decoders(vocabulary.symbols(), page);
    }
  }
}

TEST_CASE("a phrase that is longest is passed over when a shorter one leads farther") {
  const Vocabulary vocabulary = vocabulary_of({"abc", "ab", "cdefg"});
  const auto codes = [&](Beam beam) { return parsed(vocabulary, {"abcdefg"}, beam, active_kernel()).codes; };
  CHECK((codes(Beam::one) == std::vector<std::uint16_t>{256, 'd', 'e', 'f', 'g'}));
  CHECK((codes(Beam::two) == std::vector<std::uint16_t>{257, 258}));
  CHECK((codes(Beam::all) == codes(Beam::two)));
}

TEST_CASE("a value that comes again becomes one repeat") {
  for (const Beam beam : {Beam::one, Beam::two, Beam::all}) {
    const CodedPage page = parsed(vocabulary_of({}), {"harbour", "mill", "harbour"}, beam, active_kernel());
    REQUIRE(page.codes.size() == 12);
    CHECK(page.codes.back() == Repeat{.count = 7, .gap = 4}.code());
  }
}

TEST_CASE("the widest beam takes no more phrases than the shortest path, and narrower ones take more") {
  std::mt19937 random(2);
  Values words(3000);
  for (std::string& word : words) word = random_text(random, 2 + random() % (1 + random() % 15), "abcde");
  const Vocabulary vocabulary = vocabulary_of(words);
  std::set<std::string, std::less<>> known;
  for (std::uint32_t code = 0; code < vocabulary.symbols().size(); ++code)
    known.emplace(vocabulary.symbols()[code]);
  std::size_t least = 0;
  std::size_t taken[3] = {};
  for (int round = 0; round < 150; ++round) {
    std::string value;
    while (value.size() < 100) value += words[random() % words.size()];
    least += fewest_symbols(known, value);
    for (const Beam beam : {Beam::one, Beam::two, Beam::all})
      taken[static_cast<int>(beam) - 1] += parsed(vocabulary, {value}, beam, active_kernel()).codes.size();
  }
  CHECK(taken[2] <= least);
  CHECK(taken[2] < taken[1]);
  CHECK(taken[1] < taken[0]);
}

TEST_CASE("any parse into phrases is decoded and searched rightly") {
  std::mt19937 random(3);
  int settled = 0;
  int found = 0;
  for (int round = 0; round < 40; ++round) {
    CAPTURE(round);
    const std::string_view alphabet = std::string_view(
                                          "ab\x83\x84"
                                          "efghijklmnop")
                                          .substr(0, 2 + round % 15);
    Values words(1 + random() % 2000);
    for (std::string& word : words) word = random_text(random, 2 + random() % 15, alphabet);
    const Vocabulary vocabulary = vocabulary_of(words);
    const CodedPage page =
        any_page(random, vocabulary.symbols(), 1 + random() % (round % 8 == 0 ? 12'000 : 300));
    check_decoders(vocabulary.symbols(), page);

    const Values values = expanded(vocabulary.symbols(), page);
    const StoredPage stored(vocabulary.symbols(), page);
    for (int turn = 0; turn < 30; ++turn) {
      Query query{static_cast<Query::Kind>(turn % 3), values[random() % values.size()]};
      if (query.kind == Query::Kind::contains) query.text.erase(0, random() % (query.text.size() + 1));
      if (query.kind != Query::Kind::equals) query.text = query.text.substr(0, 1 + random() % 20);
      if (turn % 2 == 0 || query.text.empty())
        query.text.insert(query.text.size() / 2, random_text(random, 1, alphabet));
      CAPTURE(query.text);
      std::optional<bool> portable;
      for (const Kernel kernel : supported_kernels()) {
        std::vector<std::uint64_t> marks(values.size() / 64 + 1);
        const bool done =
            PhraseSearch(stored.table, query, kernel).mark(stored.codes, page.ends, marks.data());
        REQUIRE(done == (portable = portable.value_or(done)));
        settled += done ? 1 : 0;
        for (std::size_t i = 0; i < values.size(); ++i) {
          const bool marked = (marks[i / 64] >> i % 64 & 1) != 0;
          REQUIRE(marked == (done && matches(query, values[i])));
          found += marked ? 1 : 0;
        }
      }
    }
  }
  CHECK(settled > 600);
  CHECK(found > 300);
}

}  // namespace optcol::phrases
