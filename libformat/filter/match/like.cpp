#include "filter/match/like.h"

#include <algorithm>

namespace optcol::filter {
namespace {

constexpr std::size_t continues_character(std::size_t byte) noexcept { return (byte & 0xC0) == 0x80 ? 1 : 0; }

}  // namespace

std::optional<LikeParts> LikeParts::parse(std::string_view pattern) {
  LikeParts parts{{""}, ""};
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const char c = pattern[i];
    if (c != '%' && c != '_') {
      if (c == '\\' && ++i == pattern.size()) return std::nullopt;
      parts.texts.back() += pattern[i];
    } else if (c == '_' || !parts.wildcards.ends_with('%') || !parts.texts.back().empty()) {
      parts.wildcards += c;
      parts.texts.emplace_back();
    }
  }
  return parts;
}

LikeAutomaton::LikeAutomaton(const LikeParts& parts, bool utf8) {
  std::size_t states = 1 + std::count(parts.wildcards.begin(), parts.wildcards.end(), '_');
  for (const std::string& text : parts.texts) states += text.size();
  words_ = (states + 63) / 64;
  enters_.resize(256 * words_);
  stays_.resize(2 * words_);
  const auto mark = [&](std::vector<std::uint64_t>& table, std::size_t row) {
    table[row * words_ + last_ / 64] |= std::uint64_t{1} << last_ % 64;
  };
  for (std::size_t i = 0;; ++i) {
    for (const char c : parts.texts[i]) {
      ++last_;
      mark(enters_, static_cast<std::uint8_t>(c));
    }
    if (i == parts.wildcards.size()) return;
    if (parts.wildcards[i] == '%') {
      mark(stays_, 0);
      mark(stays_, 1);
      continue;
    }
    // A character's first byte enters the state of _, and its others stay there.
    ++last_;
    for (std::size_t byte = 0; byte < 256; ++byte) {
      if (!utf8 || continues_character(byte) == 0) mark(enters_, byte);
    }
    if (utf8) mark(stays_, 1);
  }
}

bool LikeAutomaton::matches_in_one_word(std::string_view text) const noexcept {
  const std::uint64_t final = std::uint64_t{1} << last_;
  const std::uint64_t settled = final & stays_[0];
  std::uint64_t state = 1;
  for (const char c : text) {
    const auto byte = static_cast<std::uint8_t>(c);
    state = (state << 1 & enters_[byte]) | (state & stays_[continues_character(byte)]);
    if (state == 0 || (state & settled) != 0) break;
  }
  return (state & final) != 0;
}

bool LikeAutomaton::matches(std::string_view text) const {
  if (text.size() < last_) return false;
  if (words_ == 1) return matches_in_one_word(text);
  std::vector<std::uint64_t> state(words_);
  state[0] = 1;
  std::size_t live = 1;  // The words from here on are 0.
  for (const char c : text) {
    const auto byte = static_cast<std::uint8_t>(c);
    const std::uint64_t* enters = &enters_[byte * words_];
    const std::uint64_t* stays = &stays_[continues_character(byte) * words_];
    live = std::min(live + 1, words_);
    std::uint64_t carry = 0;
    for (std::size_t i = 0; i < live; ++i) {
      const std::uint64_t word = state[i];
      state[i] = ((word << 1 | carry) & enters[i]) | (word & stays[i]);
      carry = word >> 63;
    }
    while (state[live - 1] == 0) {
      if (--live == 0) return false;
    }
  }
  return (state[last_ / 64] >> last_ % 64 & 1) != 0;
}

}  // namespace optcol::filter
