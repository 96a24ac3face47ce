// A block stores a known count of 64-bit integers, any one of which is found in constant time.
// It is a small tree. All arithmetic wraps around, and a block of no integers has no bytes.
//
//   0..64  packed  base:signed  bits              base + the i-th number of that many bits
//   65     step    base:signed  step:varint  A    base + step * A[i]
//   66     line    slope:signed  part:u16  A      A[i] + i * slope + i * part / 65536
//   67     frames  shift:u8  A  B                 A[i >> shift] + B[i]
//   68     runs    starts:subset  A               A[starts up to i, less 1]
//   69     split   subset  A  B                   the next of B for a member, else the next of A
#pragma once

#include <cstdint>
#include <span>

#include "base/bits.h"
#include "encodings/page.h"

namespace optcol {

enum class BlockKind : std::uint8_t { packed = 64, step, line, frames, runs, split };

inline constexpr unsigned kMaxBlockDepth = 8;

// Appends the smallest tree that a greedy search finds. There are at most kMaxPageRows values.
// Every node slows a read, so each has to save a sixteenth, and at least `toll` bytes.
void write_block(std::span<const std::int64_t> values, Buffer& out, std::size_t toll = 0);

// Each of these moves `in` past the block.

// Checks the block, and returns a mask with bit (kind - packed) set for each kind that it uses,
// and kConstantBlock set instead of the bit for `packed` if its values are all the same.
unsigned check_block(ByteReader& in, std::uint32_t count);
inline constexpr unsigned kConstantBlock = 1U << 6;

std::uint64_t tree_value(ByteReader& in, std::uint32_t count, std::uint32_t index, unsigned depth);

// Right once check_block() has passed, and safe before. Most blocks are only packed: that case is inline.
inline std::uint64_t block_value(ByteReader& in, std::uint32_t count, std::uint32_t index,
                                 unsigned depth = 0) {
  if (index >= count) corrupt("a subset disagrees with its block");
  const unsigned width = *in.position();  // At the end of a page this is padding, and refused below.
  if (width > 64) return tree_value(in, count, index, depth);
  in.take(1);
  const auto base = static_cast<std::uint64_t>(in.signed_varint());
  const Bytes packed = in.take(ceil_div(std::uint64_t{count} * width, 8));
  return base + (load_bits(packed.data(), std::size_t{index} * width) & low_bits(width));
}

// Checks the block and fills `out`, which is followed by kPadding writable bytes.
// It gets the integers from `first` on, of the block's `count`.
void read_block(ByteReader& in, std::uint32_t count, std::uint32_t first, std::span<std::uint64_t> out);
// The same, if the block's shape alone shows that all its integers fit 32 bits, signed or not. Else it
// returns false, with nothing read.
bool read_narrow_block(ByteReader& in, std::uint32_t count, std::uint32_t first, bool is_signed,
                       std::span<std::uint32_t> out);
inline void read_block(ByteReader& in, std::span<std::uint64_t> out) {
  read_block(in, static_cast<std::uint32_t>(out.size()), 0, out);
}

}  // namespace optcol
