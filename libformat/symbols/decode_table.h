// A symbol table laid out for decoding. Immutable: safe to share between threads.
#pragma once

#include <span>

#include "symbols/table.h"

namespace optcol::symbols {

struct Decoded {
  std::size_t size;
  bool ascii;  // True only if no byte is above 127. May be false when in doubt.
};

// The symbols of 8-bit codes as tables of bytes, which permutes look up for 64 codes at once.
//
// A table of 128 bytes takes one permute, and one of 256 takes two and a blend. Most symbols are short, so
// only the first few bytes go by code. Each longer symbol has a *shape* of its own, and its other bytes go
// by that; shorter symbols share one shape for each length.
struct BytePlanes {
  static constexpr std::uint8_t kUnknownShape = 0;
  static constexpr std::uint8_t kEmptyShape = 1;  // The escape's. That of `n` bytes by code is n more.
  static constexpr std::uint8_t kNotAscii = 128;

  alignas(64) std::uint8_t shapes[256];  // By code, plus kNotAscii.
  std::uint8_t lengths[128];             // By shape.
  std::uint8_t masks[128];               // By shape: a bit for each byte.
  std::uint8_t bytes[kMaxSymbolLength][256];
};

// Entries 0 to 255 are those bytes and entry 256 + i is symbol i. With 8-bit codes, empty entries follow
// up to the escape's; with 12-bit codes none do, so that a small table is cheap to set up.
class DecodeTable {
 public:
  static constexpr std::size_t kFirstSymbol = 256;
  static constexpr std::size_t kEscapeEntry = kFirstSymbol + kEscape;

  // With `planes`, it has those in place of words and lengths.
  DecodeTable(const Table& table, bool planes);
  DecodeTable(DecodeTable&&) noexcept = default;
  DecodeTable& operator=(DecodeTable&&) noexcept = default;

  std::size_t symbols() const noexcept { return symbols_; }
  const std::uint64_t* words() const noexcept { return memory_.as<std::uint64_t>().data(); }
  const std::uint8_t* lengths() const noexcept { return lengths_; }
  // Whether a symbol has a zero byte. If none has, a word shows its own length.
  bool has_zeros() const noexcept { return has_zeros_; }

  const BytePlanes& planes() const noexcept { return *memory_.as<BytePlanes>().data(); }
  // How many first bytes go by code: 2, 3, 4 or 8.
  std::size_t planes_by_code() const noexcept { return planes_by_code_; }

  std::string_view memory() const noexcept { return memory_.view(); }
  std::size_t heap_bytes() const noexcept { return memory_.size() + kPadding; }

 private:
  void make_words(const Table& table);
  void make_planes(const Table& table);

  Buffer memory_;
  const std::uint8_t* lengths_ = nullptr;  // In memory_.
  std::uint32_t symbols_;
  std::uint8_t planes_by_code_ = 0;
  bool has_zeros_ = false;
};

// The two calls of Decoder, for one width and one instruction set. `ends` is not empty.
struct DecodeKernel {
  Decoded (*one)(const DecodeTable& table, const std::uint8_t* codes, std::uint32_t first,
                 std::uint32_t count, std::uint8_t* out);
  Decoded (*block)(const DecodeTable& table, const std::uint8_t* codes, std::uint32_t first,
                   std::span<std::uint32_t> ends, std::uint32_t base, std::uint8_t* out);
};

inline constexpr std::uint64_t kHighBits = 0x8080808080808080;

}  // namespace optcol::symbols
