#include "input/latin.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "base/ascii.h"

namespace optcol {
namespace {

using Alphabet = std::u32string_view;  // A language's letters past ASCII, in lower case.

constexpr Alphabet kWestern[] = {U"àâçéèêëîïôùûœ", U"äöüßé", U"áéíóúñü", U"áàâãçéêíóôõú", U"àèéìòù", U"åäöé",
                                 U"æøåé",          U"äöšž",  U"ëéïèö",   U"àçéèíïòóúü",   U"äöõüšž"};
constexpr Alphabet kCentral[] = {U"áčďéěíňóřšťúůýž", U"áäčďéíľňóôšťúýž", U"ąćęłńóśźż",
                                 U"áéíóöőúüű",       U"čćđšž",           U"ăâîşţ"};
constexpr Alphabet kIcelandic[] = {U"áðéíóúýþæö"};
constexpr Alphabet kTurkish[] = {U"çğıöşüâ"};
constexpr Alphabet kBaltic[] = {U"ąčęėįšųūž", U"āčēģīķļņšūž"};

struct LatinPage {
  const char* name;
  std::span<const Alphabet> languages;
};

// Of two that do as well, the earlier wins.
constexpr LatinPage kLatinPages[] = {{"Windows-1252", kWestern}, {"Windows-1250", kCentral},
                                     {"ISO-8859-2", kCentral},   {"Windows-1254", kTurkish},
                                     {"Macintosh", kWestern},    {"Windows-1257", kBaltic},
                                     {"IBM850", kWestern}};

constexpr Alphabet kVowels = U"aeiouyàáâãäåæèéêëìíîïòóôõöøùúûüýÿāăąēėęěīįıőœūůűų";
constexpr Alphabet kWithinWords = U"’´–—·\u00A0\u00AD";
constexpr Alphabet kAroundWords = U"‘‚“”„«»‹›…•€£¥¢§©®™°ºªµ²³¼½¾±×÷¡¿";

using CodeTable = std::array<char32_t, 256>;  // 0 for a byte that is no character.

std::optional<CodeTable> code_table(const char* name) {
  iconv_t converter = iconv_open("UTF-32LE", name);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  CodeTable table{};
  for (std::size_t i = 0; i < table.size(); ++i) {
    char byte = static_cast<char>(i);
    char* from = &byte;
    char* to = reinterpret_cast<char*>(&table[i]);
    std::size_t left = 1, room = sizeof(char32_t);
    iconv(converter, &from, &left, &to, &room);
  }
  iconv_close(converter);
  return table;
}

bool is_among(Alphabet letters, char32_t c) { return letters.find(c) != Alphabet::npos; }

bool is_latin_letter(char32_t c) {
  return c < 128 ? is_letter(static_cast<char>(c)) : c >= U'À' && c <= U'ž' && c != U'×' && c != U'÷';
}

char32_t lower_case(char32_t c) {
  if (!is_latin_letter(c) || c == U'ß') return c;
  if (c < 0x100) return c | 32;
  if (c == U'İ' || c == U'Ÿ') return c == U'İ' ? U'ı' : U'ÿ';
  // Capitals and small letters alternate, but twice change places.
  const bool odd_capitals = (c >= U'Ĺ' && c <= U'ň') || c >= U'Ź';
  return c + ((c % 2 == 1) == odd_capitals ? 1 : 0);
}

// A byte past ASCII and its neighbours.
using Context = std::array<std::uint8_t, 3>;

// How well a character suits its place, whatever the language.
int fit_in_word(char32_t before, char32_t c, char32_t after) {
  const int letters = int{is_latin_letter(before)} + int{is_latin_letter(after)};
  if (!is_latin_letter(c)) {
    if (is_among(kWithinWords, c)) return letters < 2 || is_among(U"’\u00A0", c) ? 2 : c == U'—' ? 1 : 0;
    return is_among(kAroundWords, c) && letters < 2 ? 2 - letters : -4;
  }
  const bool is_vowel = is_among(kVowels, lower_case(c));
  if (letters == 0) return is_vowel ? 0 : -3;
  if (lower_case(c) != c && is_latin_letter(before) && lower_case(before) == before) return -4;
  if (lower_case(c) == c && c != U'ß' && lower_case(after) != after) return -2;
  if (c == U'õ' && after != U'e') return 0;  // Outside Portuguese õe, it is mostly the Hungarian ő.
  // Vowels and consonants tend to take turns.
  const auto is_unlike = [&](char32_t other) {
    return is_latin_letter(other) && is_among(kVowels, lower_case(other)) != is_vowel;
  };
  if (is_unlike(before) || is_unlike(after)) return 1;
  return !is_vowel ? -2 : letters == 2 ? -1 : 0;
}

std::int64_t score_page(const std::set<Context>& contexts, const CodeTable& table,
                        std::span<const Alphabet> languages) {
  std::int64_t score = 0;
  std::vector<std::int64_t> by_language(languages.size());
  for (const auto& [before, byte, after] : contexts) {
    if (table[byte] < 0xA0) return INT64_MIN;
    score += fit_in_word(table[before], table[byte], table[after]);
    const auto has_it = [&, letter = lower_case(table[byte])](Alphabet alphabet) {
      return is_among(alphabet, letter);
    };
    // Lists of names mix the languages of a region.
    score += std::ranges::any_of(languages, has_it) ? 1 : 0;
    for (std::size_t i = 0; i < languages.size(); ++i) by_language[i] += has_it(languages[i]) ? 1 : 0;
  }
  return score + std::ranges::max(by_language);
}

// The codes of ð and þ are far more often the Turkish ğ and ş, but Turkish has no acute accents.
bool may_be_icelandic(std::string_view bytes) {
  return bytes.find('\xF0') != bytes.npos && bytes.find_first_of("\xE1\xED\xF3\xFA") != bytes.npos;
}

}  // namespace

std::string_view likely_latin_page(std::string_view bytes) {
  std::set<Context> contexts;  // A repeated value weighs no more.
  std::size_t high = 0, in_long_runs = 0, run = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const auto at = [&](std::size_t place) {
      return static_cast<std::uint8_t>(place < bytes.size() ? bytes[place] : ' ');
    };
    run = at(i) < 128 ? 0 : run + 1;
    if (run == 0) continue;
    ++high;
    in_long_runs += run > 2 ? 1 : 0;
    contexts.insert({at(i - 1), at(i), at(i + 1)});
  }
  // Words in other alphabets are nothing but such bytes.
  if (in_long_runs * 6 > high) return {};

  std::string_view best;
  std::int64_t best_score = -2 * std::ssize(contexts);
  for (const LatinPage& page : kLatinPages) {
    const std::optional<CodeTable> table = code_table(page.name);
    std::int64_t score = table ? score_page(contexts, *table, page.languages) : INT64_MIN;
    if (&page == kLatinPages && table && may_be_icelandic(bytes))
      score = std::max(score, score_page(contexts, *table, kIcelandic));
    if (&page == kLatinPages) score += 2 + std::ssize(contexts) / 12;  // It is by far the commonest.
    if (score <= best_score) continue;
    best = page.name;
    best_score = score;
  }
  return best;
}

}  // namespace optcol
