// The inner loops of the encoding "phrases", one table for each instruction set.
#pragma once

#include <span>

#include "base/dispatch.h"
#include "symbols/phrases/page_parse.h"

namespace optcol::phrases {

// How many of the places that a number of codes can reach are followed further. `hasty` follows one, and
// tries a single source for a repeat.
enum class Beam : std::uint8_t { hasty, one, two, all };

inline constexpr std::size_t kTileCodes = 256;

// How far decoding a page may write past the most bytes that it is allowed.
inline constexpr std::size_t kDecodeSlack = kTileCodes * 64 + 64;

// A value is read alone only if it ends within this many codes of its page's start.
inline constexpr std::uint32_t kMostCodesBefore = 8192;

// A text, and what each symbol of a table has to do with it. Belongs to one thread.
struct Sought {
  enum Place : std::uint8_t { kMayStart = 1, kMayEnd = 2, kMayOccur = 4 };

  const PhraseTable& table;
  bool whole;     // The value equals the text.
  Buffer text{};  // For may_contain, up to 8 bytes.
  // For mark_anchored: where in a matching value each symbol may stand. One more entry has every Place.
  std::vector<std::uint8_t> places{};
  // For may_contain, bit k: the symbol may follow the text's first k bytes. Bit 8 + k: it may end them.
  // Bit 0: it holds the text. An entry of 0 follows.
  std::vector<std::uint16_t> flags{};
  Buffer codes{};  // Scratch, as is the next.
  Buffer found{};
};

struct Kernels {
  // For each Beam: adds the codes of text[begin, end), which follows the page's earlier text if it has any.
  void (*parse[4])(PageParse& page, std::uint32_t begin, std::uint32_t end);

  // What the indices of the first `count` codes take.
  std::uint64_t (*index_bits)(const Classes& classes, const std::uint8_t* stored, std::uint32_t count);

  // The others throw Error::Kind::corrupt, and never read far past `codes.indices`.

  // Decodes the codes up to ends.back(), and turns each of `ends`, which rise, from a number of codes into
  // `base` plus a number of bytes. More than `most` bytes are an error.
  void (*decode)(const PhraseTable& table, StoredCodes codes, std::span<std::uint32_t> ends,
                 std::uint32_t base, std::uint8_t* out, std::size_t most);

  // Decodes codes [first, end), with room for kLongestRepeat bytes for each. Returns the number of bytes.
  std::size_t (*decode_one)(const PhraseTable& table, StoredCodes codes, std::uint32_t first,
                            std::uint32_t end, std::uint8_t* out);

  // Marks the values that equal the text or start with it. Returns false, with nothing marked, if so many
  // might that the page is better decoded.
  bool (*mark_anchored)(Sought& sought, StoredCodes codes, std::span<const std::uint32_t> ends,
                        std::uint64_t* words);

  // False only if the text is nowhere in what the first `count` codes stand for.
  bool (*may_contain)(Sought& sought, StoredCodes codes, std::uint32_t count);

  OPTCOL_KERNEL_TABLE(Kernels);
};

}  // namespace optcol::phrases
