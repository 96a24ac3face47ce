// The structural scan over blocks of 64 bytes, written once. A kernel file includes scan.h, <bit> and
// base/bits.h, then this within its target region, and supplies a Block:
//
//   Block(const char*)                        loads 64 bytes
//   uint64_t equal(char)                      one bit for each byte, lowest first
//   static uint64_t prefix_xor(uint64_t)      bit i becomes the parity of bits 0 to i
//   static void list(uint32_t* out, uint64_t bits, uint32_t base)
//                                             base + i for each set bit i; may write 64 entries
#pragma once

#include <bit>

#include "base/bits.h"
#include "csv/split/scan.h"

namespace optcol::csv {

// What a Block inherits, for the parts that its instruction set has nothing for. A template, so that each
// kernel compiles its own.
template <class Block>
struct BlockBase {
  // Fixed runs keep the branches predictable.
  static void list(std::uint32_t* out, std::uint64_t bits, std::uint32_t base) {
    do {
#pragma GCC unroll 8
      for (int i = 0; i < 8; ++i, bits &= bits - 1) *out++ = base + std::countr_zero(bits);
    } while (bits != 0);
  }
  static std::uint64_t prefix_xor(std::uint64_t bits) {
    for (int shift = 1; shift < 64; shift *= 2) bits ^= bits << shift;
    return bits;
  }
};

// Scans blocks while the parity of quotes tells what is quoted, and returns where it stopped.
template <class Block>
std::size_t scan_regular(const Dialect dialect, std::string_view text, std::size_t at, Scan& scan) {
  using State = Scan::State;
  if (scan.escaped) return at;
  std::uint32_t* cell_ends = scan.cell_ends;
  std::uint32_t* row_ends = scan.row_ends;
  std::uint32_t cells = scan.cells;
  // What the last block carries into this one.
  std::uint64_t was_quoted = scan.state == State::quoted ? ~std::uint64_t{0} : 0;
  std::uint64_t was_separator = scan.state == State::cell_start ? 1 : 0;
  std::uint64_t was_closed = scan.state == State::closed ? 1 : 0;
  std::uint64_t rewrite = scan.rewrite ? 1 : 0;

  for (; at + 64 <= text.size(); at += 64) {
    const Block block(text.data() + at);
    const std::uint64_t quotes = dialect.quote ? block.equal(*dialect.quote) : 0;
    const std::uint64_t quoted = Block::prefix_xor(quotes) ^ was_quoted;  // With the opening quote.
    const std::uint64_t line_ends = (block.equal('\n') | block.equal('\r')) & ~quoted;
    const std::uint64_t separators = (block.equal(dialect.delimiter) & ~quoted) | line_ends;
    const std::uint64_t opens = quotes & quoted;
    const std::uint64_t closes = quotes & ~quoted;
    const std::uint64_t after_close = closes << 1 | was_closed;

    std::uint64_t irregular =
        (opens & ~(separators << 1 | was_separator | after_close)) | (after_close & ~(separators | opens));
    if (dialect.escape) irregular |= block.equal(*dialect.escape);
    if (dialect.spaced) irregular |= block.equal(' ') >> 63;
    if (irregular != 0) break;

    Block::list(cell_ends, separators, static_cast<std::uint32_t>(at + 1));
    if (const std::uint64_t doubled = opens & after_close; (doubled | rewrite) != 0) {
      // A carry runs from each doubled quote up to the separator that ends its cell.
      std::uint64_t sum = 0;
      rewrite = __builtin_add_overflow(~separators, doubled | rewrite, &sum) ? 1 : 0;
      for (std::uint64_t ends = sum & separators; ends != 0; ends &= ends - 1) {
        cell_ends[std::popcount(separators & (ends - 1) & ~ends)] |= Scan::kRewrite;
      }
    }
    // Most blocks end at most two rows, a CRLF being two.
    std::uint64_t ends = line_ends;
    std::uint32_t* next_row = row_ends;
    do {
      for (int i = 0; i < 2; ++i, ends &= ends - 1)
        *next_row++ = cells + std::popcount(separators & (ends ^ (ends - 1)));
    } while (ends != 0);
    row_ends += std::popcount(line_ends);
    cell_ends += std::popcount(separators);
    cells += std::popcount(separators);
    was_quoted = 0 - (quoted >> 63);
    was_separator = separators >> 63;
    was_closed = closes >> 63;
  }

  scan.cell_ends = cell_ends;
  scan.row_ends = row_ends;
  scan.cells = cells;
  scan.rewrite = rewrite != 0;
  scan.state = was_quoted != 0      ? State::quoted
               : was_separator != 0 ? State::cell_start
               : was_closed != 0    ? State::closed
                                    : State::bare;
  return at;
}

template <class Block>
void scan_blocks(const Dialect& dialect, std::string_view text, std::size_t from, Scan& scan) {
  while (from < text.size()) {
    from = scan_regular<Block>(dialect, text, from, scan);
    scan_bytes(dialect, text.substr(0, from + 64), from, scan);
    from += 64;
  }
}

}  // namespace optcol::csv
