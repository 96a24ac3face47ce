// Slow and plain versions of the codec, and the inputs that the tests share.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "base/strings.h"
#include "symbols/table.h"

namespace optcol::symbols {

using Values = std::vector<std::string>;

inline constexpr Width kWidths[] = {Width::bits8, Width::bits12};

inline StringList list_of(const Values& values) {
  StringList list;
  for (const std::string& value : values) list.push(value);
  return list;
}

inline std::string spelling(Symbol symbol) {
  return {reinterpret_cast<const char*>(&symbol.bytes), symbol.length};
}

inline Table table_of(Width width, const Values& spellings) {
  Table table{width, {}};
  for (const std::string& text : spellings) {
    Symbol& symbol = table.symbols.emplace_back(Symbol{0, static_cast<std::uint8_t>(text.size())});
    std::memcpy(&symbol.bytes, text.data(), text.size());
  }
  return table;
}

inline std::string pack_units(Width width, const std::vector<unsigned>& units) {
  const auto bits = static_cast<std::size_t>(width);
  std::string bytes(code_bytes(width, units.size()), '\0');
  for (std::size_t bit = 0; bit < units.size() * bits; ++bit) {
    bytes[bit / 8] = static_cast<char>(bytes[bit / 8] | (units[bit / bits] >> bit % bits & 1) << bit % 8);
  }
  return bytes;
}

// The paper's recurrence:  dp[i] = min(2 + dp[i + 1], 1 + dp[j] where s[i:j] is a symbol).
// Longer symbols win ties, and of equal symbols the lowest code.
class Oracle {
 public:
  explicit Oracle(const Table& table) {
    unsigned code = 0;
    for (; code < first_code(table.width); ++code)
      codes_.emplace(std::string(1, static_cast<char>(code)), code);
    for (const Symbol symbol : table.symbols) codes_.emplace(spelling(symbol), code++);
  }

  void encode(std::string_view s, std::vector<unsigned>& units) const {
    const std::size_t n = s.size();
    std::vector<std::size_t> dp(n + 1, 0);
    std::vector<std::size_t> choice(n, 0);  // The symbol's length, or 0 for an escape.
    for (std::size_t i = n; i-- > 0;) {
      dp[i] = 2 + dp[i + 1];
      for (std::size_t j = i + 1; j <= std::min(n, i + kMaxSymbolLength); ++j) {
        if (1 + dp[j] <= dp[i] && codes_.contains(s.substr(i, j - i))) {
          dp[i] = 1 + dp[j];
          choice[i] = j - i;
        }
      }
    }
    for (std::size_t i = 0; i < n; i += std::max<std::size_t>(choice[i], 1)) {
      if (choice[i] == 0) units.push_back(kEscape);
      units.push_back(choice[i] == 0 ? bytes_of(s)[i] : codes_.find(s.substr(i, choice[i]))->second);
    }
  }

 private:
  std::map<std::string, unsigned, std::less<>> codes_;
};

// A copy with exactly the padding that a kernel is promised, so that a sanitizer sees it go further.
// The padding is hostile: all escapes, or codes past the table.
template <class T, class Range>
std::vector<T> tight_copy(const Range& range) {
  std::vector<T> copy(range.size() + kPadding / sizeof(T), static_cast<T>(-1));
  std::copy(range.begin(), range.end(), copy.begin());
  return copy;
}

inline std::string random_text(std::mt19937& random, std::size_t size, std::string_view alphabet) {
  std::string text(size, '\0');
  for (char& c : text)
    c = alphabet.empty() ? static_cast<char>(random()) : alphabet[random() % alphabet.size()];
  return text;
}

// Values of `words` words each, from a vocabulary of 40.
inline Values random_phrases(std::mt19937& random, std::size_t count, std::size_t words,
                             std::string_view alphabet) {
  Values vocabulary(40);
  for (std::string& word : vocabulary) word = random_text(random, 2 + random() % 9, alphabet);
  Values values(count);
  for (std::string& value : values) {
    for (std::size_t i = 0; i < words; ++i) value += vocabulary[random() % vocabulary.size()];
  }
  return values;
}

// Kinds of column that have broken other FSST implementations.
inline std::map<std::string, Values> awkward_columns() {
  using namespace std::string_literals;
  std::mt19937 random(1);
  std::map<std::string, Values> columns;
  columns["no rows"];
  columns["all empty"].resize(5000);
  columns["one long value among empty ones"].resize(1001);
  columns["one long value among empty ones"][500] = random_phrases(random, 1, 900, "abcdefgh")[0];
  for (int i = 0; i < 2000; ++i) {
    columns["one byte, and a few of 3 KB"].push_back(random_text(random, i % 600 == 7 ? 3000 : 1, "abcd"));
  }
  for (std::size_t i = 0; i < 300; ++i) {
    columns["NUL at the end"].push_back("ab" + std::string(i % 11, '\0'));
    columns["0xFF"].push_back(Values{"\xFF", "\xFF\xFF", "a\xFF", "\xFF"s + "a", "\xFF\xFF\xFF"}[i % 5]);
    columns["1 to 4 codes of 8 bytes"].emplace_back(8 * (1 + i % 4), 'x');
    columns["incompressible"].push_back(random_text(random, i % 40, ""));
  }
  columns["over 64 KiB"] = random_phrases(random, 1, 11'000, "abcdefghij");
  Values& halves = columns["two alphabets"] = random_phrases(random, 300, 3, "abcdefghijklm");
  for (std::string& value : random_phrases(random, 300, 3, "\xC1\xC2\xC3\xC4\xC5")) halves.push_back(value);
  return columns;
}

}  // namespace optcol::symbols
