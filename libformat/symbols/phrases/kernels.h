// The inner loops of the encoding "phrases", one table for each instruction set.
#pragma once

#include <span>

#include "base/dispatch.h"
#include "symbols/phrases/page_parse.h"

namespace optcol::phrases {

// How many of the places that a number of codes can reach are followed further. One for each Effort.
enum class Beam : std::uint8_t { one, two, all };

inline constexpr std::size_t kTileCodes = 256;

// How far decoding a page may write past the most bytes that it is allowed.
inline constexpr std::size_t kDecodeSlack = kTileCodes * 64 + 64;

// A value is read alone only if it ends within this many codes of its page's start.
inline constexpr std::uint32_t kMostCodesBefore = 8192;

struct Kernels {
  // For each Beam: adds the codes of text[begin, end), which follows the page's earlier text if it has any.
  void (*parse[3])(PageParse& page, std::uint32_t begin, std::uint32_t end);

  // What the indices of the first `count` codes take.
  std::uint64_t (*index_bits)(const Classes& classes, const std::uint8_t* stored, std::uint32_t count);

  // The others throw Error::Kind::corrupt, and never read far past `codes.indices`.

  // Fills `out`, which is padded, with the first codes.
  void (*unpack)(const Classes& classes, StoredCodes codes, std::span<std::uint16_t> out);

  // Decodes the codes up to ends.back(), and turns each of `ends`, which rise, from a number of codes into
  // `base` plus a number of bytes. More than `most` bytes are an error.
  void (*decode)(const PhraseTable& table, StoredCodes codes, std::span<std::uint32_t> ends,
                 std::uint32_t base, std::uint8_t* out, std::size_t most);

  // Decodes codes [first, end), with room for kLongestRepeat bytes for each. Returns the number of bytes.
  std::size_t (*decode_one)(const PhraseTable& table, StoredCodes codes, std::uint32_t first,
                            std::uint32_t end, std::uint8_t* out);

  // Each symbol has flags for its start, in the low byte, and for its end. Two entries of 0 follow them.
  // Returns whether some code starts with a flag with which the one before ends, or with bit 0. Overwrites
  // the padded codes.
  bool (*crosses)(const std::uint16_t* flags, std::uint32_t symbols, std::span<std::uint16_t> codes);

  OPTCOL_KERNEL_TABLE(Kernels);
};

}  // namespace optcol::phrases
