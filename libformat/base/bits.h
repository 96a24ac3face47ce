// Bitmaps in Arrow's order: bit i is bit i % 8 of byte i / 8. They lie in padded memory.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "base/bytes.h"

namespace optcol {

constexpr std::uint64_t low_bits(unsigned count) noexcept {
  return count >= 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << count) - 1;
}

inline bool get_bit(const std::uint8_t* bits, std::size_t i) noexcept {
  return (bits[i / 8] >> (i % 8) & 1) != 0;
}

inline void set_bit(std::uint8_t* bits, std::size_t i, bool value) noexcept {
  bits[i / 8] = static_cast<std::uint8_t>((bits[i / 8] & ~(1U << (i % 8))) | unsigned{value} << (i % 8));
}

// The 64 bits from bit `first` on. Reads nine bytes.
inline std::uint64_t load_bits(const std::uint8_t* bits, std::size_t first) noexcept {
  const std::uint8_t* at = bits + first / 8;
  return load<std::uint64_t>(at) >> (first % 8) | (std::uint64_t{at[8]} << 1) << (63 - first % 8);
}

inline std::size_t count_bits(const std::uint8_t* bits, std::size_t first, std::size_t count) noexcept {
  std::size_t total = 0;
  for (std::size_t i = 0; i < count; i += 64) {
    total += std::popcount(load_bits(bits, first + i) & low_bits(std::min<std::size_t>(64, count - i)));
  }
  return total;
}

// Makes a bitmap of `size` bits longer by `count` bits, taken from word(0), word(64) and so on.
// The spare bits of its last byte become 0.
template <class Word>
void append_words(Buffer& bits, std::size_t size, std::size_t count, Word word) {
  bits.resize(ceil_div(size + count, 8));
  const unsigned shift = size % 8;
  std::uint8_t* to = bits.data() + size / 8;
  std::uint64_t carry = shift == 0 ? 0 : *to & low_bits(shift);
  for (std::size_t i = 0; i < count; i += 64, to += 8) {
    const std::uint64_t next = word(i) & low_bits(std::min<std::size_t>(64, count - i));
    store(to, carry | next << shift);
    carry = (next >> 1) >> (63 - shift);
  }
  *to = static_cast<std::uint8_t>(carry);
}

inline void append_bits(Buffer& bits, std::size_t size, const std::uint8_t* from, std::size_t first,
                        std::size_t count) {
  append_words(bits, size, count, [=](std::size_t i) { return load_bits(from, first + i); });
}

inline void append_same_bits(Buffer& bits, std::size_t size, bool value, std::size_t count) {
  append_words(bits, size, count, [=](std::size_t) { return value ? ~std::uint64_t{0} : 0; });
}

}  // namespace optcol
