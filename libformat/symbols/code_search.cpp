#include "symbols/code_search.h"

#include <algorithm>
#include <array>

#include "base/bits.h"
#include "symbols/kernels/kernels.h"

namespace optcol::symbols {
namespace {

constexpr std::size_t kByteEntries = 256;

// The entry of the code at unit `at`, which moves past it.
template <Width kWidth>
[[gnu::always_inline]] inline std::size_t take_entry(const std::uint8_t* codes, std::size_t& at,
                                                     std::size_t end) {
  const std::size_t unit = at++;
  if constexpr (kWidth == Width::bits12) {
    return load<std::uint16_t>(codes + unit * 3 / 2) >> unit % 2 * 4 & 4095;
  } else {
    if (codes[unit] != kEscape) [[likely]]
      return kByteEntries + codes[unit];
    if (at == end) fail_last_escape();
    return codes[at++];
  }
}

}  // namespace

CodeSearch::CodeSearch(const Table& table, const Query& query)
    : width_(table.width),
      kind_(query.kind),
      size_(query.text.size()),
      text_(query.text + std::string(kMaxSymbolLength, '\0')),
      words_(kByteEntries + max_symbols(table.width)),
      lengths_(words_.size()) {
  const std::size_t entries = kByteEntries + table.symbols.size();
  for (std::size_t i = 0; i < entries; ++i) {
    const Symbol symbol = i < kByteEntries ? Symbol{i, 1} : table.symbols[i - kByteEntries];
    words_[i] = symbol.bytes;
    lengths_[i] = symbol.length;
  }
  if (kind_ == Query::Kind::contains) make_steps(entries);
}

// Shift-or: bit j of the state is clear if the last j + 1 bytes are the first of the text. A symbol's step is
// those of its bytes, one after another. No step sets a bit past the text's, so a match moves on up.
void CodeSearch::make_steps(std::size_t entries) {
  std::array<std::uint64_t, 256> of_byte{};
  of_byte.fill(low_bits(size_));
  for (std::size_t j = 0; j < size_; ++j)
    of_byte[static_cast<std::uint8_t>(text_[j])] &= ~(std::uint64_t{1} << j);
  for (std::size_t i = 0; i < entries; ++i) {
    std::uint64_t step = 0;
    for (unsigned k = 0; k < lengths_[i]; ++k) step = step << 1 | of_byte[words_[i] >> 8 * k & 255];
    words_[i] = step;
  }
}

// The state is the number of bytes that have matched. Most values fail at their first code.
template <Width kWidth>
inline bool CodeSearch::starts(const std::uint8_t* codes, std::size_t at, std::size_t end) const {
  std::size_t matched = 0;
  while (at < end) {
    const std::size_t entry = take_entry<kWidth>(codes, at, end);
    const std::size_t length = lengths_[entry];
    if (length == 0) fail_unknown_code();
    const auto compared = static_cast<unsigned>(std::min(length, size_ - matched));
    if (((words_[entry] ^ load<std::uint64_t>(text_.data() + matched)) & byte_mask(compared)) != 0)
      return false;
    matched += length;
    if (matched >= size_) return kind_ == Query::Kind::starts_with || (matched == size_ && at == end);
  }
  return false;
}

template <Width kWidth>
inline bool CodeSearch::contains(const std::uint8_t* codes, std::size_t at, std::size_t end) const {
  const std::uint64_t* const steps = words_.data();
  const std::uint8_t* const lengths = lengths_.data();
  std::uint64_t state = low_bits(64);
  std::uint64_t seen = state;
  unsigned unknown = 0;  // Goes negative at a length of 0.
  if constexpr (kWidth == Width::bits12) {
    // Joining two steps first halves the chain of dependent instructions.
    const std::uint8_t* pair = codes + at * 3 / 2;
    for (const unsigned shift = at % 2 * 4; at + 2 <= end; at += 2, pair += 3) {
      const std::uint32_t two = load<std::uint32_t>(pair) >> shift;
      const unsigned first = lengths[two & 4095];
      const unsigned second = lengths[two >> 12 & 4095];
      state = state << (first + second) | (steps[two & 4095] << second | steps[two >> 12 & 4095]);
      seen &= state;
      unknown |= first * second - 1;
    }
  }
  while (at < end) {
    const std::size_t entry = take_entry<kWidth>(codes, at, end);
    state = state << lengths[entry] | steps[entry];
    seen &= state;
    unknown |= lengths[entry] - 1U;
  }
  if (unknown >> 31 != 0) fail_unknown_code();
  return ~seen >> (size_ - 1) != 0;
}

template <Width kWidth>
void CodeSearch::mark_values(const std::uint8_t* codes, std::span<const std::uint32_t> ends,
                             std::uint64_t* words) const {
  const auto mark_if = [&](auto matches) {
    std::size_t at = 0;
    for (std::size_t i = 0; i < ends.size(); at = ends[i++]) {
      if (matches(at, ends[i])) words[i / 64] |= std::uint64_t{1} << i % 64;
    }
  };
  if (kind_ == Query::Kind::contains) {
    mark_if([&](std::size_t at, std::size_t end) { return contains<kWidth>(codes, at, end); });
  } else {
    mark_if([&](std::size_t at, std::size_t end) { return starts<kWidth>(codes, at, end); });
  }
}

void CodeSearch::mark(const std::uint8_t* codes, std::span<const std::uint32_t> ends,
                      std::uint64_t* words) const {
  if (width_ == Width::bits8) return mark_values<Width::bits8>(codes, ends, words);
  mark_values<Width::bits12>(codes, ends, words);
}

}  // namespace optcol::symbols
