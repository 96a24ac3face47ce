#include "trie.h"

#include <algorithm>

#include "contender.h"
#include "symbols/train/train.h"

namespace optcol::bench {

Trie::Trie(const symbols::Table& table) : width_(table.width), children_(1), codes_{kNoCode} {
  std::uint16_t code = 0;
  const auto insert = [&](symbols::Symbol symbol) {
    std::size_t node = 0;
    for (unsigned k = 0; k < symbol.length; ++k) {
      const std::size_t byte = symbol.bytes >> 8 * k & 255;
      if (children_[node][byte] == 0) {
        children_[node][byte] = static_cast<std::uint16_t>(codes_.size());
        children_.emplace_back();
        codes_.push_back(kNoCode);
      }
      node = children_[node][byte];
    }
    codes_[node] = std::min(codes_[node], code++);
  };
  for (std::uint64_t byte = 0; byte < symbols::first_code(width_); ++byte) insert({byte, 1});
  for (const symbols::Symbol symbol : table.symbols) insert(symbol);
}

template <class Found>
void Trie::walk(Bytes text, Found found) const {
  std::size_t node = 0;
#pragma GCC unroll 8
  for (std::uint16_t k = 0; k < symbols::kMaxSymbolLength; ++k) {
    if (k == text.size()) return;
    node = children_[node][text[k]];
    if (node == 0) return;
    if (codes_[node] != kNoCode) found(codes_[node], static_cast<std::uint16_t>(k + 1));
  }
}

void Trie::choose(Bytes text, Choice* choices) const {
  choices[text.size()].units = 0;
  for (std::size_t i = text.size(); i-- > 0;) {
    Choice best{choices[i + 1].units + 2, kNoCode, 1};
    walk(text.subspan(i), [&](std::uint16_t code, std::uint16_t length) {
      const std::uint32_t units = choices[i + length].units + 1;
      if (units <= best.units) best = {units, code, length};
    });
    choices[i] = best;
  }
}

void Trie::encode(Strings values, symbols::Encoded& out) const {
  out.codes.resize(2 * values.bytes());
  out.offsets.clear();
  std::uint8_t* const codes = out.codes.data();
  auto* offset = out.offsets.extend<std::uint32_t>(values.size() + 1);
  std::uint32_t units = *offset++ = 0;
  std::vector<Choice> choices;
  for (std::size_t row = 0; row < values.size(); ++row) {
    const Bytes text = bytes_of(values[row]);
    if (choices.size() <= text.size()) choices.resize(text.size() + 1);
    choose(text, choices.data());
    for (std::size_t i = 0; i < text.size(); i += choices[i].length) {
      const std::uint16_t code = choices[i].code;
      if (width_ == symbols::Width::bits8) {
        codes[units++] = static_cast<std::uint8_t>(code);
        if (code == kNoCode) codes[units++] = text[i];
      } else {
        std::uint8_t* const at = codes + std::size_t{units} * 3 / 2;
        store(at, static_cast<std::uint16_t>(units++ % 2 == 0 ? code : *at | code << 4));
      }
    }
    *offset++ = units;
  }
  out.codes.resize(symbols::code_bytes(width_, units));
}

std::uint64_t Trie::count_greedy_units(Strings values) const {
  std::uint64_t units = 0;
  for (std::size_t row = 0; row < values.size(); ++row) {
    for (Bytes text = bytes_of(values[row]); !text.empty();) {
      std::size_t longest = 0;
      walk(text, [&](std::uint16_t /*code*/, std::uint16_t length) { longest = length; });
      units += longest == 0 ? 2 : 1;
      text = text.subspan(std::max<std::size_t>(longest, 1));
    }
  }
  return units;
}

Contender make_trie_encoder(Strings column, symbols::Width width) {
  const symbols::Table table = symbols::train(column, {width});
  const auto trie = std::make_shared<Trie>(table);
  const auto encoded = std::make_shared<symbols::Encoded>();
  Contender contender{codec_name(width) + " trie"};
  contender.encode = [=] { trie->encode(column, *encoded); };
  contender.stored_bytes = [=] {
    symbols::Encoded ours;
    symbols::Encoder(table).encode(column, ours);
    if (ours.codes.view() != encoded->codes.view()) fail(Error::Kind::corrupt, "the trie gives other codes");
    return encoded->codes.size() + table.stored_bytes();
  };
  return contender;
}

}  // namespace optcol::bench
