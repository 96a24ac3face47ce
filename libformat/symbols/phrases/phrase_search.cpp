// A value that equals the text starts with a symbol that agrees with its start, and ends likewise. Few do.
//
// The first place in a page that contains the text cannot lie inside a repeat, which copies an earlier place.
// So it lies inside a symbol, or across the border of two codes: the first ends as the text starts, and the
// second goes on as the text does. A page with neither is not decoded.
#include "symbols/phrases/phrase_search.h"

#include <algorithm>
#include <cstring>

#include "base/bits.h"

namespace optcol::phrases {
namespace {

constexpr std::uint16_t kMayStart = 1;
constexpr std::uint16_t kMayEnd = 2;

// The symbol at one end of what code i stands for.
template <bool kLast>
std::uint32_t outer_symbol(std::span<const std::uint16_t> codes, std::uint32_t i) {
  for (std::uint32_t depth = 0; codes[i] >= kFirstRepeat; ++depth) {
    const Repeat repeat = Repeat::of(codes[i]);
    if (repeat.gap + repeat.count > i) fail_code();
    if (depth == kLongestRepeat) fail_long_repeat();
    i -= repeat.gap + (kLast ? 1 : repeat.count);
  }
  return codes[i];
}

}  // namespace

PhraseSearch::PhraseSearch(const PhraseTable& table, symbols::Query query, Kernel kernel)
    : table_(table), query_(std::move(query)), kernels_(kernels<Kernels>(kernel)) {
  query_.kind == symbols::Query::Kind::contains ? flag_contained() : flag_anchored();
}

void PhraseSearch::flag_anchored() {
  // One entry more stands for all other codes.
  flags_.resize(table_.symbols.size() + 1, kMayStart | kMayEnd);
  const std::string_view text = query_.text;
  const bool whole = query_.kind == symbols::Query::Kind::equals;
  for (std::uint32_t code = 0; code < table_.symbols.size(); ++code) {
    const std::string_view symbol = table_.symbols[code];
    const bool starts =
        symbol.front() == text.front() && (text.starts_with(symbol) || (!whole && symbol.starts_with(text)));
    const bool ends = !whole || (symbol.back() == text.back() && text.ends_with(symbol));
    flags_[code] = static_cast<std::uint16_t>((starts ? kMayStart : 0) | (ends ? kMayEnd : 0));
  }
}

// Only the text's first eight bytes are looked for, and only four on each side of a border.
void PhraseSearch::flag_contained() {
  constexpr std::size_t kDepth = 4;
  const std::string_view text = std::string_view(query_.text).substr(0, 8);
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
  const SymbolList& symbols = table_.symbols;
  flags_.resize(symbols.size() + 2);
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
    flags_[code] = static_cast<std::uint16_t>(head | tail << 8);
  }
  const std::string_view all = symbols.all_bytes();
  const std::uint32_t* const places = symbols.places();
  for (std::size_t at = all.find(text); at != all.npos; at = all.find(text, at + 1)) {
    const std::uint32_t* place = std::upper_bound(places, places + symbols.size(), at << 8 | 255) - 1;
    if (at + text.size() <= (*place >> 8) + (*place & 255)) flags_[place - places] |= 1;
  }
}

std::span<const std::uint16_t> PhraseSearch::unpack(StoredCodes stored, std::size_t count) {
  codes_.resize(count * sizeof(std::uint16_t));
  kernels_.unpack(table_.classes, stored, codes_.as<std::uint16_t>());
  return codes_.as<std::uint16_t>();
}

bool PhraseSearch::mark_anchored(StoredCodes stored, std::span<const std::uint32_t> ends,
                                 std::uint64_t* words) {
  const bool whole = query_.kind == symbols::Query::Kind::equals;
  const std::size_t size = query_.text.size();
  const std::span<const std::uint16_t> codes = unpack(stored, ends.back());
  const auto flags = [flags = flags_.data(), most = table_.symbols.size()](std::uint32_t code) {
    return flags[std::min(code, most)];
  };
  const auto first_of = [&](std::size_t i) { return i == 0 ? 0 : ends[i - 1]; };
  candidates_.resize(ends.size());
  std::uint32_t* next = candidates_.data();
  const std::size_t most_codes = whole ? size : ~0U;
  for (std::uint32_t i = 0, first = 0; i < ends.size(); first = ends[i++]) {
    if (ends[i] - first - 1 >= most_codes) continue;
    *next = i;
    next += (flags(codes[first]) & flags(codes[ends[i] - 1]) >> 1 & 1) != 0 ? 1 : 0;
  }
  candidates_.resize(next - candidates_.data());
  std::erase_if(candidates_, [&](std::uint32_t i) {
    return (whole && (flags(outer_symbol<true>(codes, ends[i] - 1)) & kMayEnd) == 0) ||
           (flags(outer_symbol<false>(codes, first_of(i))) & kMayStart) == 0;
  });
  constexpr std::size_t kReadsInAPage = 32;  // About how many values take as long alone as a page does.
  if (candidates_.size() > kReadsInAPage || (!candidates_.empty() && ends.back() > kMostCodesBefore))
    return false;
  for (const std::uint32_t i : candidates_) {
    const std::uint32_t first = first_of(i);
    const auto end = static_cast<std::uint32_t>(std::min<std::size_t>(ends[i], first + size));
    bytes_.reserve(std::size_t{end - first} * kLongestRepeat);
    const std::string_view value(bytes_.view().data(),
                                 kernels_.decode_one(table_, stored, first, end, bytes_.data()));
    if (whole ? value == query_.text : value.starts_with(query_.text))
      words[i / 64] |= std::uint64_t{1} << i % 64;
  }
  return true;
}

bool PhraseSearch::mark(StoredCodes stored, std::span<const std::uint32_t> ends, std::uint64_t* words) {
  // Where most pages have to be decoded anyway, only one in eight is looked at first.
  if (credit_ < 0) return ++credit_, false;
  bool done = false;
  if (query_.kind == symbols::Query::Kind::contains) {
    unpack(stored, ends.back());
    done = !kernels_.crosses(flags_.data(), table_.symbols.size(), codes_.as<std::uint16_t>());
  } else {
    done = mark_anchored(stored, ends, words);
  }
  credit_ = done ? std::min(credit_ + 1, 8) : credit_ == 0 ? -7 : credit_ - 1;
  return done;
}

}  // namespace optcol::phrases
