#include "symbols/matcher.h"

#include <algorithm>
#include <functional>

namespace optcol::symbols {
namespace {

constexpr std::size_t kTokenField = 0;
constexpr std::size_t kMaskField = 1;
constexpr std::size_t kFirstColumn = 2;

// A symbol on its way into the trie, last byte first.
struct Insertion {
  std::uint64_t rest;  // The next byte is the highest.
  std::uint16_t state;
  std::uint16_t code;
  std::uint8_t length;
};

void split_fields(std::span<const std::uint32_t> fields, std::uint16_t* __restrict tokens,
                  std::uint8_t* __restrict masks) {
  for (std::size_t i = 0; i < fields.size(); ++i) {
    tokens[i] = static_cast<std::uint16_t>(fields[i]);
    masks[i] = static_cast<std::uint8_t>(fields[i] >> 16);
  }
}

}  // namespace

// Common bytes come first, so that most steps stay in the cache line that holds the row's token and mask.
void Matcher::lay_out_rows(const Table& table) {
  std::size_t most_states = 1;
  std::array<std::uint32_t, 256> uses{};
  for (const Symbol symbol : table.symbols) {
    for (unsigned k = 0; k < symbol.length; ++k) ++uses[symbol.bytes >> 8 * k & 255];
    most_states += symbol.length;
  }
  std::size_t used = 0;
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    if (uses[byte] != 0) uses[used++] = uses[byte] << 8 | byte;
  }
  std::sort(uses.begin(), uses.begin() + used, std::greater{});
  row_bytes_ = ceil_div((kFirstColumn + used + 1) * sizeof(std::uint16_t), 32) * 32;
  rows_.clear();
  rows_.resize(most_states * row_bytes_);
  const auto column = [&](std::size_t i) {
    return rows_.data() + (kFirstColumn + i) * sizeof(std::uint16_t);
  };
  columns_.fill(column(used));
  for (std::size_t i = 0; i < used; ++i) columns_[uses[i] & 255] = column(i);
}

// The trie grows one level at a time. A new state's row starts as a copy of its fallback's, which is
// shallower and so already complete; the step that the new state replaces is that fallback.
void Matcher::assign(const Table& table) {
  lay_out_rows(table);
  const bool escapes = table.width == Width::bits8;
  std::vector<Insertion> pending;
  pending.reserve(table.symbols.size());
  auto code = static_cast<std::uint16_t>(first_code(table.width));
  for (const Symbol symbol : table.symbols) {
    if (escapes || symbol.length > 1) {
      pending.push_back({symbol.bytes << (64 - 8 * symbol.length), 0, code, symbol.length});
    }
    ++code;
  }

  codes_.resize(kFirstSymbolToken + kMaxSymbolLength * (pending.size() + 1));
  for (unsigned byte = 0; byte < 256; ++byte) {
    codes_[byte] = static_cast<std::uint16_t>(escapes ? byte << 8 | kEscape : byte);
  }
  const auto row = [first = rows_.data(), size = row_bytes_](std::size_t state) {
    return reinterpret_cast<std::uint16_t*>(first + state * size);
  };
  std::memset(row(0), 0, row_bytes_);
  std::uint16_t token = kFirstSymbolToken;
  row(0)[kTokenField] = token;
  row(0)[kMaskField] = escapes ? 0 : 1;

  std::vector<std::uint16_t> fallbacks;
  for (std::size_t depth = 1, first_new = 1; !pending.empty(); ++depth, first_new += fallbacks.size()) {
    fallbacks.clear();
    for (Insertion& symbol : pending) {
      std::uint16_t& next =
          *reinterpret_cast<std::uint16_t*>(columns_[symbol.rest >> 56] + symbol.state * row_bytes_);
      if (next < first_new) {
        fallbacks.push_back(next);
        next = static_cast<std::uint16_t>(first_new + fallbacks.size() - 1);
      }
      symbol.state = next;
      symbol.rest <<= 8;
    }
    for (std::size_t i = 0; i < fallbacks.size(); ++i) {
      std::memcpy(row(first_new + i), row(fallbacks[i]), row_bytes_);
    }
    for (const Insertion& symbol : pending) {
      std::uint16_t* fields = row(symbol.state);
      const unsigned bit = 1U << (depth - 1);
      if (symbol.length != depth || (fields[kMaskField] & bit) != 0) continue;  // Of duplicates, the first.
      token += kMaxSymbolLength;
      std::memcpy(&codes_[token], &codes_[fields[kTokenField]], kMaxSymbolLength * sizeof(std::uint16_t));
      codes_[token + kMaxSymbolLength - depth] = symbol.code;
      fields[kTokenField] = token;
      fields[kMaskField] |= bit;
    }
    std::erase_if(pending, [depth](const Insertion& symbol) { return symbol.length == depth; });
  }
}

// A state depends on the last 8 bytes alone, so runs can start anywhere. Taking them in turn hides the
// latency of the table loads. The loop needs every register, so the fields are split afterwards.
template <std::size_t kRuns, std::size_t kRunBytes>
void Matcher::match_runs(const std::uint8_t* text, std::uint16_t* tokens,
                         std::uint8_t* masks) const noexcept {
  const std::uint8_t* const first_row = rows_.data();
  const std::size_t row_bytes = row_bytes_;
  std::uint32_t fields[kRuns * kRunBytes];
  std::size_t row[kRuns] = {};
  const auto step = [&](std::size_t run, std::size_t i) {
    row[run] = load<std::uint16_t>(columns_[text[run * kRunBytes + i]] + row[run]) * row_bytes;
  };
#pragma GCC unroll 1
  for (std::size_t i = kRunBytes + kMaxSymbolLength - 2; i >= kRunBytes; --i) {
#pragma GCC unroll 8
    for (std::size_t run = 0; run < kRuns; ++run) step(run, i);
  }
  for (std::size_t i = kRunBytes; i-- > 0;) {
    __builtin_prefetch(text + kRuns * (kRunBytes + i));  // The hardware cannot foresee the next call's runs.
#pragma GCC unroll 8
    for (std::size_t run = 0; run < kRuns; ++run) {
      step(run, i);
      fields[run * kRunBytes + i] = load<std::uint32_t>(first_row + row[run]);
    }
  }
  split_fields(fields, tokens, masks);
}

void Matcher::match(const std::uint8_t* text, std::size_t size, std::uint16_t* tokens,
                    std::uint8_t* masks) const noexcept {
  std::size_t done = 0;
  for (; size - done >= 8 * kStride; done += 8 * kStride) {
    match_runs<8, kStride>(text + done, tokens + done, masks + done);
  }
  for (; size - done >= kStride; done += kStride) {
    match_runs<8, kStride / 8>(text + done, tokens + done, masks + done);
  }
  if (done == size) return;
  std::size_t row = 0;
  for (std::size_t i = size + kMaxSymbolLength - 1; i-- > done;) {
    row = load<std::uint16_t>(columns_[text[i]] + row) * row_bytes_;
    if (i < size) split_fields(std::array{load<std::uint32_t>(rows_.data() + row)}, tokens + i, masks + i);
  }
}

}  // namespace optcol::symbols
