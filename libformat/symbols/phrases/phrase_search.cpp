// A value that equals the text starts with a symbol that agrees with its start, ends likewise, and has
// only symbols that occur in it. Few pass that, and those are compared code by code.
//
// The first place in a page that contains the text cannot lie inside a repeat, which copies an earlier place.
// So it lies inside a symbol, or across the border of two codes: the first ends as the text starts, and the
// second goes on as the text does. A page with neither is not decoded.
#include "symbols/phrases/phrase_search.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "base/bits.h"

namespace optcol::phrases {
namespace {

// Up to eight bytes. Those that open a character of several tell least, since a script's characters share
// them.
std::string_view telling_part(std::string_view text) {
  while (text.size() > 8 && (text[1] & 0xC0) == 0x80) text.remove_prefix(1);
  return text.substr(0, 8);
}

}  // namespace

PhraseSearch::PhraseSearch(const PhraseTable& table, const symbols::Query& query, Kernel kernel)
    : kernels_(kernels<Kernels>(kernel)),
      contains_(query.kind == symbols::Query::Kind::contains),
      sought_{table, query.kind == symbols::Query::Kind::equals} {
  sought_.text.append(contains_ ? telling_part(query.text) : query.text);
  contains_ ? flag_contained() : flag_anchored();
}

void PhraseSearch::flag_anchored() {
  const SymbolList& symbols = sought_.table.symbols;
  const std::string_view text = sought_.text.view();
  // A symbol may occur if its first four bytes do.
  const auto hash = [](const char* at, std::size_t length) {
    return (load<std::uint32_t>(at) & kWordMasks[length][0]) * kFactors[0] >> 19;
  };
  std::array<bool, 8192> occurs{};
  for (std::size_t at = 0; at < text.size(); ++at) {
    for (std::size_t length = 1; length <= std::min<std::size_t>(4, text.size() - at); ++length)
      occurs[hash(&text[at], length)] = true;
  }
  sought_.places.resize(symbols.size() + 1, Sought::kMayStart | Sought::kMayEnd | Sought::kMayOccur);
  std::uint8_t* const places = sought_.places.data();
  for (std::uint32_t code = 0, count = symbols.size(); code < count; ++code) {
    const std::string_view symbol = symbols[code];
    const auto size = static_cast<std::uint32_t>(std::min(symbol.size(), text.size()));
    const bool inside = occurs[hash(symbol.data(), size)];
    places[code] = static_cast<std::uint8_t>(
        !inside
            ? 0
            : Sought::kMayOccur | (same_symbol(symbol.data(), text.data(), size) ? Sought::kMayStart : 0) |
                  (same_symbol(symbol.data(), &text[text.size() - size], size) ? Sought::kMayEnd : 0));
  }
}

// Only four bytes on each side of a border are looked at.
void PhraseSearch::flag_contained() {
  constexpr std::size_t kDepth = 4;
  const std::string_view text = sought_.text.view();
  // By the distance from a border and the byte there, the borders that allow it.
  std::uint8_t after[kDepth][256];
  std::uint8_t before[kDepth][256];
  for (std::size_t depth = 0; depth < kDepth; ++depth) {
    std::memset(
        after[depth],
        static_cast<int>(low_bits(text.size()) & ~low_bits(text.size() - std::min(depth, text.size())) & ~1U),
        256);
    std::memset(before[depth], static_cast<int>(low_bits(std::min(depth + 1, text.size())) & ~1U), 256);
    for (std::size_t border = 1; border < text.size(); ++border) {
      if (border + depth < text.size())
        after[depth][static_cast<std::uint8_t>(text[border + depth])] |= 1U << border;
      if (depth < border) before[depth][static_cast<std::uint8_t>(text[border - 1 - depth])] |= 1U << border;
    }
  }
  const SymbolList& symbols = sought_.table.symbols;
  sought_.flags.resize(symbols.size() + 1);
  std::uint16_t* const flags = sought_.flags.data();
  for (std::uint32_t code = 0; code < symbols.size(); ++code) {
    const Bytes symbol = bytes_of(symbols[code]);
    unsigned head = 255;
    unsigned tail = 255;
    for (std::size_t depth = 0; depth < kDepth; ++depth) {
      const std::size_t inside = std::min(depth, symbol.size() - 1);
      const unsigned past = 0U - static_cast<unsigned>(depth != inside);
      head &= after[depth][symbol[inside]] | past;
      tail &= before[depth][symbol[symbol.size() - 1 - inside]] | past;
    }
    flags[code] = static_cast<std::uint16_t>(head | tail << 8);
  }
  const std::string_view all = symbols.all_bytes();
  const std::uint32_t* const places = symbols.places();
  for (std::size_t at = all.find(text); at != all.npos; at = all.find(text, at + 1)) {
    const std::uint32_t* place = std::upper_bound(places, places + symbols.size(), at << 8 | 255) - 1;
    if (at + text.size() <= (*place >> 8) + (*place & 255)) flags[place - places] |= 1;
  }
}

bool PhraseSearch::mark(StoredCodes stored, std::span<const std::uint32_t> ends, std::uint64_t* words) {
  // Where most pages have to be decoded anyway, only one in eight is looked at first.
  if (credit_ < 0) return ++credit_, false;
  const bool done = contains_ ? !kernels_.may_contain(sought_, stored, ends.back())
                              : kernels_.mark_anchored(sought_, stored, ends, words);
  credit_ = done ? std::min(credit_ + 1, 8) : credit_ == 0 ? -7 : credit_ - 1;
  return done;
}

}  // namespace optcol::phrases
