// The inner loops of the page encodings, one table for each instruction set.
// Stored bytes are followed by kPadding readable bytes, and outputs by kPadding writable ones.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "base/dispatch.h"
#include "base/strings.h"
#include "encodings/page.h"

namespace optcol {

// Up to 64 numbers as bit planes: bit k of plane j is bit j of number k.
struct BitPlanes {
  const std::uint8_t* data;
  std::uint32_t stride;  // Bytes a plane: 1 to 8.
  std::uint32_t width;   // BitPlanes: 0 to 16.
};

// Bytes that two strings share at their starts, and then at their ends.
struct Overlap {
  std::uint16_t prefix;
  std::uint16_t suffix;
};

// Value i is the start of piece anchor[i], piece anchors + i, and the end of the former.
struct Links {
  Strings pieces;
  std::uint32_t anchors;
  const std::uint64_t* anchor;
  const std::uint64_t* prefix;
  const std::uint64_t* suffix;  // Null if all are 0.
};

// The steps of decoding an integer block, into words of 32 or 64 bits.
template <class Word>
struct BlockKernels {
  // `base` plus each of `out.size()` numbers, whose width is from 1 to that of a Word.
  void (*unpack)(const std::uint8_t* bits, unsigned width, Word base, std::span<Word> out);
  // Fills `out` with the next of `members` where a bit is set, and else with the next of `others`.
  void (*merge)(const std::uint8_t* bits, const Word* others, const Word* members, std::span<Word> out);
  // Fills `out` from `values`, moving on to the next where a bit is set. The first bit is set.
  void (*repeat)(const std::uint8_t* bits, const Word* values, std::span<Word> out);
};

struct PageKernels {
  // The sum of the numbers before number k, and number k.
  Extent (*locate)(BitPlanes planes, std::uint32_t k);
  // Writes 64 running sums of `least` plus each number, going on from `start`.
  void (*add_up)(BitPlanes planes, std::uint32_t least, std::uint32_t start, std::uint32_t* sums);
  // The set bits among the first `count`.
  std::uint32_t (*count_bits)(const std::uint8_t* bits, std::uint32_t count);
  BlockKernels<std::uint64_t> wide;
  BlockKernels<std::uint32_t> narrow;
  // Moves the first `count` of `out` to where the `count` set bits are, and makes the others 0.
  void (*spread32)(const std::uint8_t* bits, std::size_t count, std::span<std::uint32_t> out);
  void (*spread64)(const std::uint8_t* bits, std::size_t count, std::span<std::uint64_t> out);
  // Likewise for ends of strings: where a bit is clear, repeats the end before, which may be ends[-1].
  void (*spread_ends)(const std::uint8_t* bits, std::size_t count, std::span<std::uint32_t> ends);
  // Copies entries[index] for each index to out[at...], and notes and returns where they end.
  // No entry is longer than `longest`.
  std::uint32_t (*gather)(Strings entries, std::uint32_t longest, std::span<const std::uint32_t> indices,
                          std::uint8_t* out, std::uint32_t at, std::uint32_t* ends);
  // Writes the values that checked links describe, one after another.
  void (*assemble)(const Links& links, std::uint8_t* out);
  // Compares `value` with each of `others`. All are padded, and shorter than 64 KiB.
  void (*overlaps)(std::string_view value, std::span<const std::string_view> others, Overlap* out);

  template <class Word>
  const BlockKernels<Word>& blocks() const noexcept {
    if constexpr (sizeof(Word) == 8) {
      return wide;
    } else {
      return narrow;
    }
  }

  OPTCOL_KERNEL_TABLE(PageKernels);
};

inline const PageKernels& page_kernels() { return kernels<PageKernels>(); }

}  // namespace optcol
