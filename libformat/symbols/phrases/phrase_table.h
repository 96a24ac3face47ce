// What the codes of the encoding "phrases" stand for, and how they are stored.
//
//   table = (first:u16  width:u8) x 16  count:varint  size:u8 x count  tails
//   size  = shared << 4 | (bytes of the tail - 1)     a symbol is the start of the one before, and its tail
//   codes = class:4 bits x count  index:(width of its class) bits x count      each part fills whole bytes
//
// A code is the `first` of its class plus its index, so common codes take few bits. Below kFirstRepeat it is
// a symbol. From there on it repeats earlier codes of the page.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "base/bytes.h"

namespace optcol::phrases {

inline constexpr std::size_t kClasses = 16;
inline constexpr unsigned kMostWidth = 15;
inline constexpr std::uint32_t kFirstRepeat = 32'768;
inline constexpr std::uint32_t kLongestSymbol = 16;
// In bytes. It bounds what a page expands to, and how deep repeats nest.
inline constexpr std::uint32_t kLongestRepeat = 255;

// The `count` codes that end `gap` codes before the repeat itself.
struct Repeat {
  static constexpr std::uint32_t kWindow = 4096;  // Every gap is less.

  static Repeat of(std::uint32_t code) noexcept { return {2 + code % 8, code % kFirstRepeat / 8}; }
  std::uint32_t code() const noexcept { return kFirstRepeat + gap * 8 + count - 2; }

  std::uint32_t count;
  std::uint32_t gap;
};

struct Classes {
  std::array<std::uint16_t, kClasses> first;
  std::array<std::uint8_t, kClasses> width;
};

// The codes of a page. A view of padded bytes.
struct StoredCodes {
  const std::uint8_t* classes;
  Bytes indices;
};

// Code i, whose index starts at `bit`, which moves past it.
[[gnu::always_inline]] inline std::uint32_t take_code(const Classes& classes, const std::uint8_t* stored,
                                                      const std::uint8_t* indices, std::size_t i,
                                                      std::uint64_t& bit) noexcept {
  const unsigned k = stored[i / 2] >> i % 2 * 4 & 15;
  const std::uint32_t bits = load<std::uint32_t>(indices + bit / 8) >> bit % 8;
  bit += classes.width[k];
  return classes.first[k] + (bits & ((1U << classes.width[k]) - 1));
}

// The symbols' bytes, side by side.
class SymbolList {
 public:
  static SymbolList parse(ByteReader& in);
  // Neighbours that start alike take less room.
  static void write(const std::vector<std::string_view>& symbols, Buffer& out);

  std::uint32_t size() const noexcept { return static_cast<std::uint32_t>(places_.size() / 4); }
  // kPadding readable bytes follow it.
  std::string_view operator[](std::uint32_t code) const noexcept {
    return {bytes_.view().data() + (places()[code] >> 8), places()[code] & 255};
  }
  const std::uint8_t* bytes() const noexcept { return bytes_.data(); }
  std::string_view all_bytes() const noexcept { return bytes_.view(); }
  // For each symbol, its offset in bytes() << 8 | its length.
  const std::uint32_t* places() const noexcept { return places_.as<std::uint32_t>().data(); }
  std::size_t memory_bytes() const noexcept { return bytes_.size() + places_.size(); }

  void push(std::string_view symbol);

 private:
  Buffer bytes_;
  Buffer places_;
};

// Immutable: safe to share between threads.
struct PhraseTable {
  static PhraseTable parse(ByteReader& in);
  static Buffer write(const Classes& classes, const std::vector<std::string_view>& symbols);

  Classes classes;
  SymbolList symbols;
};

[[noreturn]] void fail_code();
[[noreturn]] void fail_long_repeat();
[[noreturn]] void fail_page_size();

// What code i of a page repeats, given that it is no symbol of the table.
[[gnu::always_inline]] inline Repeat checked_repeat(std::uint32_t code, std::size_t i) {
  const Repeat repeat = Repeat::of(code);
  if (code < kFirstRepeat || repeat.gap + repeat.count > i) fail_code();
  return repeat;
}

}  // namespace optcol::phrases
