#include "symbols/phrases/code_book.h"

#include <algorithm>
#include <bit>

namespace optcol::phrases {
namespace {

// The cheapest ways to cover a row of codes with 0 to kClasses classes.
class Cover {
 public:
  struct Part {
    std::uint32_t begin;
    std::uint32_t end;
    unsigned width;
  };

  explicit Cover(std::span<const std::uint32_t> counts) : size_(static_cast<std::uint32_t>(counts.size())) {
    std::vector<std::uint64_t> before(size_ + 1);
    for (std::size_t i = 0; i < size_; ++i) before[i + 1] = before[i] + counts[i];
    // Classes start only at numbers of six significant bits, which loses next to nothing.
    for (std::uint32_t at = 0; at < size_; at += std::max(1U, std::bit_floor(at) / 32)) starts_.push_back(at);
    starts_.push_back(size_);
    steps_.resize(starts_.size());
    steps_.back().fill({0, 0, 0});
    for (std::size_t i = starts_.size() - 1; i-- != 0;) {
      for (unsigned width = 0; width <= kMostWidth; ++width) {
        const auto next = static_cast<std::uint32_t>(
            std::upper_bound(starts_.begin(), starts_.end(), starts_[i] + (1U << width)) - starts_.begin() -
            1);
        const std::uint64_t bits = (before[starts_[next]] - before[starts_[i]]) * width;
        for (std::size_t classes = 1; next != i && classes <= kClasses; ++classes) {
          const std::uint64_t total = bits + steps_[next][classes - 1].bits;
          if (total < steps_[i][classes].bits) steps_[i][classes] = {total, next, width};
        }
      }
    }
  }

  std::uint64_t bits(std::size_t classes) const { return steps_[0][classes].bits; }

  std::vector<Part> parts(std::size_t classes) const {
    std::vector<Part> parts;
    for (std::size_t i = 0; starts_[i] != size_; i = steps_[i][classes--].next)
      parts.push_back({starts_[i], starts_[steps_[i][classes].next], steps_[i][classes].width});
    return parts;
  }

 private:
  struct Step {
    std::uint64_t bits = std::uint64_t{1} << 60;
    std::uint32_t next = 0;
    unsigned width = 0;
  };

  std::uint32_t size_;
  std::vector<std::uint32_t> starts_;
  std::vector<std::array<Step, kClasses + 1>> steps_;  // From each start on, by the number of classes.
};

// Orders symbols as their bytes do, and mostly without looking at those again.
struct SortKey {
  std::uint64_t head;
  std::uint32_t code;
};

}  // namespace

CodeBook::CodeBook(const SymbolList& symbols, const CodeCounts& counts) : entries_(counts.size()) {
  std::vector<std::uint64_t> ranked;
  for (std::uint32_t code = 0; code < symbols.size(); ++code) {
    if (counts[code] != 0) ranked.push_back(std::uint64_t{~counts[code]} << 32 | code);
  }
  if (ranked.empty()) ranked.push_back(~std::uint64_t{0} << 32);  // A table has at least one.
  std::sort(ranked.begin(), ranked.end());
  std::vector<std::uint32_t> symbol_counts;
  std::vector<SortKey> order;
  for (const std::uint64_t each : ranked) {
    const auto code = static_cast<std::uint32_t>(each);
    const std::string_view symbol = symbols[code];
    const std::size_t spare = 64 - 8 * std::min<std::size_t>(symbol.size(), 8);
    order.push_back({__builtin_bswap64(load<std::uint64_t>(symbol.data())) >> spare << spare, code});
    symbol_counts.push_back(counts[code]);
  }
  auto repeat_counts = std::span(counts).subspan(kFirstRepeat);
  while (!repeat_counts.empty() && repeat_counts.back() == 0)
    repeat_counts = repeat_counts.first(repeat_counts.size() - 1);

  const Cover of_symbols(symbol_counts);
  const Cover of_repeats(repeat_counts);
  const auto bits = [&](std::size_t k) { return of_symbols.bits(k) + of_repeats.bits(kClasses - k); };
  std::size_t symbol_classes = 1;
  for (std::size_t k = 2; k <= kClasses; ++k)
    symbol_classes = bits(k) < bits(symbol_classes) ? k : symbol_classes;

  Classes classes{};
  std::uint8_t next = 0;
  const auto add_class = [&](Cover::Part part, std::uint32_t base, auto counted_as) {
    const std::uint32_t first = std::min(part.begin, kFirstRepeat - (1U << part.width));
    classes.first[next] = static_cast<std::uint16_t>(base + first);
    classes.width[next] = static_cast<std::uint8_t>(part.width);
    for (std::uint32_t i = part.begin; i < part.end; ++i) {
      entries_[counted_as(i)] = {static_cast<std::uint16_t>(i - first), classes.width[next], next};
    }
    ++next;
  };
  for (const Cover::Part part : of_symbols.parts(symbol_classes)) {
    std::sort(order.begin() + part.begin, order.begin() + part.end, [&](SortKey a, SortKey b) {
      return a.head != b.head ? a.head < b.head : symbols[a.code] < symbols[b.code];
    });
    add_class(part, 0, [&](std::uint32_t i) { return order[i].code; });
  }
  for (const Cover::Part part : of_repeats.parts(kClasses - symbol_classes))
    add_class(part, kFirstRepeat, [](std::uint32_t i) { return kFirstRepeat + i; });

  std::vector<std::string_view> stored;
  stored.reserve(order.size());
  for (const SortKey key : order) stored.push_back(symbols[key.code]);
  table_ = PhraseTable::write(classes, stored);
}

void CodeBook::pack(std::span<const std::uint16_t> codes, Buffer& out) const {
  out.reserve(out.size() + codes.size() * 5 / 2 + 2);
  std::uint8_t* classes = out.extend(ceil_div(codes.size(), 2));
  std::uint8_t* const indices = out.data() + out.size();
  const Entry* const entries = entries_.data();
  std::uint8_t* to = indices;
  std::uint64_t held = 0;
  unsigned held_bits = 0;
  for (std::size_t i = 0; i < codes.size(); i += 2) {
    const Entry first = entries[codes[i]];
    const Entry second = i + 1 < codes.size() ? entries[codes[i + 1]] : Entry{};
    *classes++ = static_cast<std::uint8_t>(first.of_class | second.of_class << 4);
    held |= (first.index | std::uint64_t{second.index} << first.width) << held_bits;
    held_bits += first.width + second.width;
    store(to, held);
    to += held_bits / 8;
    held >>= held_bits / 8 * 8;
    held_bits %= 8;
  }
  out.extend(to - indices + (held_bits != 0 ? 1 : 0));
}

}  // namespace optcol::phrases
