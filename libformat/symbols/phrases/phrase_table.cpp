#include "symbols/phrases/phrase_table.h"

#include <algorithm>

namespace optcol::phrases {

void SymbolList::push(std::string_view symbol) {
  places_.push(static_cast<std::uint32_t>(bytes_.size() << 8 | symbol.size()));
  bytes_.append(symbol);
}

SymbolList SymbolList::parse(ByteReader& in) {
  const Bytes sizes = in.take(in.varint("the number of symbols", 1, kFirstRepeat));
  std::uint32_t tail_bytes = 0;
  std::uint32_t shared_bytes = 0;
  for (const std::uint8_t size : sizes) {
    tail_bytes += (size & 15) + 1;
    shared_bytes += size >> 4;
  }
  const std::uint8_t* tail = in.take(tail_bytes).data();
  SymbolList list;
  std::uint8_t* const bytes = list.bytes_.extend(tail_bytes + shared_bytes);
  std::uint32_t* place = list.places_.extend<std::uint32_t>(sizes.size());
  // The symbol stays in registers: loading it back from two stores would stall.
  std::uint64_t low = 0;
  std::uint64_t high = 0;
  std::uint32_t at = 0;
  std::uint32_t length = 0;
  for (const std::uint8_t size : sizes) {
    const std::uint32_t shared = size >> 4;
    if (shared > length) corrupt("a symbol shares {} bytes with one of {}", shared, length);
    length = shared + (size & 15) + 1;
    if (length > kLongestSymbol) corrupt("a symbol has {} bytes, more than {}", length, kLongestSymbol);
    const std::uint64_t kept = (std::uint64_t{1} << shared % 8 * 8) - 1;
    const std::uint64_t past_low = 0 - std::uint64_t{shared / 8};
    low ^= (low ^ load<std::uint64_t>(tail - shared)) & ~(kept | past_low);
    high ^= (high ^ load<std::uint64_t>(tail - shared + 8)) & ~(kept & past_low);
    store(bytes + at, low);
    store(bytes + at + 8, high);
    *place++ = at << 8 | length;
    at += length;
    tail += length - shared;
  }
  return list;
}

void SymbolList::write(const std::vector<std::string_view>& symbols, Buffer& out) {
  put_varint(out, symbols.size());
  Buffer tails;
  std::string_view last;
  for (const std::string_view symbol : symbols) {
    const auto common = static_cast<std::size_t>(std::ranges::mismatch(symbol, last).in1 - symbol.begin());
    const std::size_t shared = std::min(common, symbol.size() - 1);
    out.push(static_cast<std::uint8_t>(shared << 4 | (symbol.size() - shared - 1)));
    tails.append(symbol.substr(shared));
    last = symbol;
  }
  out.append(tails.view());
}

PhraseTable PhraseTable::parse(ByteReader& in) {
  Classes classes{};
  for (std::size_t k = 0; k < kClasses; ++k) {
    const std::uint32_t first = classes.first[k] = in.fixed<std::uint16_t>();
    const unsigned width = classes.width[k] = in.fixed<std::uint8_t>();
    if (width > kMostWidth) corrupt("class {} has indices of {} bits, more than {}", k, width, kMostWidth);
    if (first + (1U << width) > 2 * kFirstRepeat) corrupt("class {} reaches past the last code", k);
  }
  return {classes, SymbolList::parse(in)};
}

Buffer PhraseTable::write(const Classes& classes, const std::vector<std::string_view>& symbols) {
  Buffer out;
  for (std::size_t k = 0; k < kClasses; ++k) {
    out.push(classes.first[k]);
    out.push(classes.width[k]);
  }
  SymbolList::write(symbols, out);
  return out;
}

void fail_code() { corrupt("a code is no symbol of the table, or repeats codes from before its page"); }
void fail_long_repeat() { corrupt("a repeat stands for more than {} bytes", kLongestRepeat); }
void fail_page_size() { corrupt("the codes do not give the bytes that their page declares"); }

}  // namespace optcol::phrases
