// A symbol table laid out for decoding. Immutable: safe to share between threads.
#pragma once

#include <span>

#include "symbols/table.h"

namespace optcol::symbols {

struct Decoded {
  std::size_t size;
  bool ascii;  // True only if no byte is above 127. May be false when in doubt.
};

// Entries 0 to 255 are those bytes and entry 256 + i is symbol i. With 8-bit codes, empty entries follow
// up to the escape's; with 12-bit codes none do, so that a small table is cheap to set up.
class Dictionary {
 public:
  static constexpr std::size_t kFirstSymbol = 256;
  static constexpr std::size_t kEscapeEntry = kFirstSymbol + kEscape;

  // Planes 0 to 7 hold that byte of each 8-bit code's symbol. Plane 8 holds its length and these flags.
  static constexpr std::size_t kPlanes = 9;
  static constexpr std::uint8_t kNotAscii = 0x10;
  static constexpr std::uint8_t kUnknown = 0x20;

  Dictionary(const Table& table, bool with_planes);

  std::size_t symbols() const noexcept { return symbols_; }
  const std::uint64_t* words() const noexcept { return words_.as<std::uint64_t>().data(); }
  const std::uint8_t* lengths() const noexcept { return words_.data() + entries_ * sizeof(std::uint64_t); }
  const std::uint8_t* planes() const noexcept { return words_.data() + kPlanesStart; }

  std::size_t heap_bytes() const noexcept { return words_.size() + kPadding; }

 private:
  static constexpr std::size_t kPlanesStart = (kEscapeEntry + 1) * (sizeof(std::uint64_t) + 1);

  std::uint32_t symbols_;
  std::uint32_t entries_;
  Buffer words_;  // Then the lengths, then the planes.
};

// The two calls of Decoder, for one width and one instruction set. `ends` is not empty.
struct DecodeKernel {
  Decoded (*one)(const Dictionary& dictionary, const std::uint8_t* codes, std::uint32_t first,
                 std::uint32_t count, std::uint8_t* out);
  Decoded (*block)(const Dictionary& dictionary, const std::uint8_t* codes, std::uint32_t first,
                   std::span<std::uint32_t> ends, std::uint32_t base, std::uint8_t* out);
};

inline constexpr std::uint64_t kHighBits = 0x8080808080808080;

}  // namespace optcol::symbols
