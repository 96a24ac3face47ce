// The inner loops of encoding, training and decoding, as one table of functions for each instruction set.
// They keep no state. The algorithms are written once, in this folder's other headers.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <utility>

#include "base/bits.h"
#include "base/dispatch.h"
#include "symbols/decode_table.h"
#include "symbols/matcher.h"

namespace optcol::symbols {

// Text is parsed a block at a time, so that the working arrays stay in the first-level cache.
inline constexpr std::size_t kBlockBytes = 4096;

// A block is not empty. Its masks are as Matcher::match() gives them, less the symbols that pass a value's
// end. They are followed by masks of 1 up to padded_size(), and every array of a block has that much room.
constexpr std::size_t padded_size(std::size_t size) noexcept { return ceil_div(size, 512) * 512; }

// Stored in the 8 bytes before a value's end, these are the bits of each mask that stay inside the value.
inline constexpr std::uint64_t kLimitsBeforeEnd = 0x0103070F1F3F7FFF;

// A *step* is the best first code of the text from some byte on:
//
//   step = (16 + units from this byte on - units from the next byte on) << 3 | (8 - length)
//
// So the least step is the cheapest, and the longest among those. No step is 0.
constexpr std::uint8_t make_step(int units, unsigned length) noexcept {
  return static_cast<std::uint8_t>(static_cast<unsigned>(16 + units) << 3 | (8 - length));
}
constexpr unsigned step_length(std::uint8_t step) noexcept { return 8 - (step & 7U); }
inline constexpr std::uint8_t kByteStep = make_step(1, 1);
inline constexpr std::uint8_t kEscapeStep = make_step(2, 1);

// The steps that symbols of 2 to 8 bytes would be at some byte: all that it needs to know of later text.
using Window = std::array<std::uint8_t, kMaxSymbolLength - 1>;

// At the end of a value, any window will do.
inline constexpr Window kFlatWindow = {make_step(1, 2), make_step(1, 3), make_step(1, 4), make_step(1, 5),
                                       make_step(1, 6), make_step(1, 7), make_step(1, 8)};

// What joins the blocks of one long value. All but its last block are full.
struct Seam {
  Window window = kFlatWindow;  // In: at the block's last byte. Out: at the byte before its first.
  std::uint8_t covered = 0;     // In: its first bytes that an earlier code covers. Out: the next block's.
};

// How many units come before each byte of a block, and before its end.
struct UnitCounts {
  std::uint32_t before(std::size_t i) const noexcept { return groups[i / 16] + within[i]; }

  alignas(64) std::uint8_t within[kBlockBytes + kPadding];
  std::uint32_t groups[(kBlockBytes + kPadding) / 16];
};

// For each symbol length, one byte for each byte of a block: plane k starts at first + k * stride.
struct LossPlanes {
  std::uint8_t* first;
  std::size_t stride;
};

// Losses count in eighths of a unit.
inline constexpr unsigned kLossScale = 8;

// How many of some ascending numbers are at most `limit`. It has no branch to mispredict.
inline std::size_t count_at_most(std::span<const std::uint32_t> numbers, std::size_t limit) noexcept {
  if (numbers.empty() || numbers.back() <= limit) return numbers.size();
  std::size_t first = 0;
  for (std::size_t count = numbers.size(); count > 1; count -= count / 2) {
    first += numbers[first + count / 2 - 1] <= limit ? count / 2 : 0;
  }
  return first;
}

// Faults in codes. Both throw Error::Kind::corrupt.
[[noreturn]] void fail_unknown_code();
[[noreturn]] void fail_last_escape();

// The units that a decoder of words takes at a time.
inline constexpr std::size_t kWordTile = 2048;

// For each unit of a tile and for its end, the number of bytes that the tile decodes to before it.
template <std::size_t kUnits>
struct Places {
  Places() noexcept {
    begin()[-1] = 1;  // The unit before a tile is no escape.
    begin()[0] = 0;
  }

  std::uint16_t* begin() noexcept { return room + 31; }  // All but the first are written as aligned vectors.

  alignas(64) std::uint16_t room[32 + kUnits + 128];
};

// Each end becomes base + places[end - at]. With kEscapes, a value's last unit must not be one without bytes.
template <bool kEscapes>
void look_up_each_end(const std::uint16_t* places, std::span<std::uint32_t> ends, std::uint32_t at,
                      std::uint32_t base) {
#pragma GCC unroll 4
  for (std::uint32_t& end : ends) {
    const std::uint16_t* const place = places + (end - at);
    if (kEscapes && place[-1] == place[0]) fail_last_escape();
    end = base + place[0];
  }
}

// By set of 16-bit lanes: the byte shuffle that moves those lanes to the front.
extern const std::array<std::array<std::uint8_t, 16>, 256> kPackShuffles;

// Decodes 8-bit codes one by one. For the rare stretches that a kernel has no fast way through.
Decoded decode8_slowly(const DecodeTable& table, const std::uint8_t* codes, std::size_t count,
                       std::uint8_t* out);

struct Kernels {
  // Finds the optimal parse. path[i] is the step of the code that starts at byte i, or 0; kPadding zeros
  // follow. With a null `path`, only seam.window is found.
  void (*parse)(const std::uint8_t* masks, std::size_t size, Seam& seam, std::uint8_t* path);
  void (*count_units)(const std::uint8_t* path, std::size_t size, UnitCounts& counts);
  // Lists the tokens of a path and returns their number. A code whose step is `literal` is its own byte.
  // May write 32 tokens too many.
  std::size_t (*list_tokens)(const std::uint8_t* path, const std::uint8_t* text, const std::uint16_t* tokens,
                             std::size_t size, std::uint8_t literal, std::uint16_t* out);

  // The units that a new symbol would save if it were used just once, at each byte. Both of these take a
  // block that no value passes, and return the units of its optimal parse.
  std::size_t (*find_gains)(const std::uint8_t* masks, std::size_t size, LossPlanes gains);
  // What it would cost to do without each code of the optimal parse, plus 1; elsewhere 0.
  std::size_t (*find_losses)(const std::uint8_t* masks, std::size_t size, LossPlanes losses);

  // Whether decoding 8-bit codes takes a DecodeTable's planes.
  bool planes;
  DecodeKernel (*decode8)(const DecodeTable& table);
  DecodeKernel (*decode12)(const DecodeTable& table);

  OPTCOL_KERNEL_TABLE(Kernels);
};

}  // namespace optcol::symbols
