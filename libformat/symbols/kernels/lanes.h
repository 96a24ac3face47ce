// Byte vectors in the compiler's own notation, for the algorithms that every instruction set shares.
//
// A kernel file includes kernels.h, opens its target region, and only then includes these algorithms. Each
// is a template over that file's private `Isa`, so no two instruction sets share a function. An Isa has:
//
//   Vector                                    16, 32 or 64 unsigned bytes, in parts of 16
//   bool any(Vector)                          whether a byte is not 0
//   Vector load_parts(from, stride)           part p comes from from + p * stride
//   void store_parts(to, stride, Vector)
//   size_t list_tokens(...)                   as in Kernels
//   void unpack12(codes, out)                 sizeof(Vector) / 2 codes of 12 bits, each to 16
//   void look_up_ends<kEscapes>(...)          as look_up_each_end()
#pragma once

#include "symbols/kernels/kernels.h"

namespace optcol::symbols {

template <class Isa>
struct Lanes {
  using Vector = typename Isa::Vector;
  static constexpr std::size_t kCount = sizeof(Vector);

  static Vector read(const void* from) {
    Vector vector;
    std::memcpy(&vector, from, kCount);
    return vector;
  }
  static void write(void* to, Vector vector) { std::memcpy(to, &vector, kCount); }
  static Vector all(std::uint8_t value) { return Vector{} + value; }
  static Vector indexes() {
    Vector vector{};
    for (std::size_t i = 0; i < kCount; ++i) vector[i] = static_cast<std::uint8_t>(i);
    return vector;
  }
  static Vector min(Vector a, Vector b) { return a < b ? a : b; }
  static Vector max(Vector a, Vector b) { return a < b ? b : a; }

  // Interleaves the lower (0) or upper (8) halves of each part.
  template <std::size_t kHalf>
  static Vector zip(Vector a, Vector b) {
    return zip<kHalf>(a, b, std::make_index_sequence<kCount>{});
  }

  // Gives each lane the byte of the lane below (kUp) or above, and the lane that has none `edge`.
  template <bool kUp>
  static Vector pass_on(Vector vector, std::uint8_t edge) {
    std::uint8_t bytes[kCount + 1];
    write(bytes + (kUp ? 1 : 0), vector);
    bytes[kUp ? 0 : kCount] = edge;
    return read(bytes + (kUp ? 0 : 1));
  }

  // Writes kCount 16-bit numbers, made of these bytes.
  static void write_pairs(std::uint16_t* to, Vector low, Vector high) {
    constexpr auto kAll = std::make_index_sequence<kCount>{};
    write(to, zip_whole<0>(low, high, kAll));
    write(to + kCount / 2, zip_whole<kCount / 2>(low, high, kAll));
  }

  // Within each part, byte i becomes the sum of bytes 0 to i.
  static Vector sum_parts(Vector vector) {
    constexpr auto kAll = std::make_index_sequence<kCount>{};
    vector += shift_up<1>(vector, kAll);
    vector += shift_up<2>(vector, kAll);
    vector += shift_up<4>(vector, kAll);
    return vector + shift_up<8>(vector, kAll);
  }

  // Cuts a text into kCount runs of `length` bytes, a multiple of 16. rows[i] gets byte i of every run.
  static void to_rows(const std::uint8_t* text, std::size_t length, Vector* rows) {
    for (std::size_t i = 0; i < length; i += 16) {
      Vector tile[16];
#pragma GCC unroll 16
      for (std::size_t k = 0; k < 16; ++k) tile[k] = Isa::load_parts(text + k * length + i, 16 * length);
      transpose(tile);
#pragma GCC unroll 16
      for (std::size_t k = 0; k < 16; ++k) rows[i + k] = tile[k];
    }
  }

  static void from_rows(const Vector* rows, std::size_t length, std::uint8_t* text) {
    for (std::size_t i = 0; i < length; i += 16) {
      Vector tile[16];
#pragma GCC unroll 16
      for (std::size_t k = 0; k < 16; ++k) tile[k] = rows[i + k];
      transpose(tile);
#pragma GCC unroll 16
      for (std::size_t k = 0; k < 16; ++k) Isa::store_parts(text + k * length + i, 16 * length, tile[k]);
    }
  }

 private:
  template <std::size_t kHalf, std::size_t... kIndex>
  static Vector zip(Vector a, Vector b, std::index_sequence<kIndex...> /*indexes*/) {
    return __builtin_shufflevector(a, b,
                                   (kIndex / 16 * 16 + kHalf + kIndex % 16 / 2 + kIndex % 2 * kCount)...);
  }

  template <std::size_t kHalf, std::size_t... kIndex>
  static Vector zip_whole(Vector a, Vector b, std::index_sequence<kIndex...> /*indexes*/) {
    return __builtin_shufflevector(a, b, (kHalf + kIndex / 2 + kIndex % 2 * kCount)...);
  }

  template <std::size_t kBytes, std::size_t... kIndex>
  static Vector shift_up(Vector vector, std::index_sequence<kIndex...> /*indexes*/) {
    return __builtin_shufflevector(
        Vector{}, vector, (kIndex % 16 < kBytes ? kIndex + 16 - kBytes : kCount + kIndex - kBytes)...);
  }

  // Four perfect shuffles turn each 16 by 16 square over.
  [[gnu::always_inline]] static void transpose(Vector (&tile)[16]) {
#pragma GCC unroll 4
    for (int round = 0; round < 4; ++round) {
      Vector next[16];
#pragma GCC unroll 8
      for (std::size_t k = 0; k < 8; ++k) {
        next[2 * k] = zip<0>(tile[k], tile[k + 8]);
        next[2 * k + 1] = zip<8>(tile[k], tile[k + 8]);
      }
#pragma GCC unroll 16
      for (std::size_t k = 0; k < 16; ++k) tile[k] = next[k];
    }
  }
};

}  // namespace optcol::symbols
