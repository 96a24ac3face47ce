// Decoding with one store for a code, or for two. See lanes.h for how to include this.
//
// A block is decoded a tile at a time: vectors turn its codes into checked table entries, so the loop
// that copies symbols has no branch and is the same for both widths.
#pragma once

#include "symbols/kernels/lanes.h"

namespace optcol::symbols {

template <class Isa>
struct WordDecoder {
  using L = Lanes<Isa>;
  using Vector = typename Isa::Vector;
  static constexpr std::size_t kCount = L::kCount;

  static DecodeKernel choose8(const DecodeTable& /*table*/) { return {one8, block<Width::bits8>}; }
  static DecodeKernel choose12(const DecodeTable& /*table*/) { return {one12, block<Width::bits12>}; }

  // Short values mostly take one round of 8 codes, whose spare places hold the escape's empty entry.
  static Decoded one8(const DecodeTable& table, const std::uint8_t* codes, std::uint32_t first,
                      std::uint32_t count, std::uint8_t* out) {
    using Eight = std::uint8_t __attribute__((vector_size(8)));
    const std::uint64_t* const words = table.words() + DecodeTable::kFirstSymbol;
    const std::uint8_t* const lengths = table.lengths() + DecodeTable::kFirstSymbol;
    const auto symbols = static_cast<std::uint8_t>(table.symbols());
    std::size_t size = 0;
    std::uint64_t seen = 0;
    codes += first;
    for (std::int64_t left = count; left > 0; left -= 8, codes += 8) {
      const std::uint64_t live = byte_mask(static_cast<unsigned>(std::min<std::int64_t>(left, 8)));
      if ((std::bit_cast<std::uint64_t>(load<Eight>(codes) >= symbols) & live) != 0) [[unlikely]] {
        const Decoded rest = decode8_slowly(table, codes, static_cast<std::size_t>(left), out + size);
        return {size + rest.size, rest.ascii && (seen & kHighBits) == 0};
      }
      const std::uint64_t eight = load<std::uint64_t>(codes) | ~live;
#pragma GCC unroll 8
      for (unsigned k = 0; k < 8; ++k) {
        const std::size_t code = eight >> 8 * k & 255;
        seen |= words[code];
        store(out + size, words[code]);
        size += lengths[code];
      }
    }
    return {size, (seen & kHighBits) == 0};
  }

  // Rounds of 4 codes, whose spare places hold code 0: one zero byte each.
  static Decoded one12(const DecodeTable& table, const std::uint8_t* codes, std::uint32_t first,
                       std::uint32_t count, std::uint8_t* out) {
    const std::uint64_t* const words = table.words();
    const std::uint8_t* const lengths = table.lengths();
    const std::size_t entries = DecodeTable::kFirstSymbol + table.symbols();
    std::size_t size = 0;
    std::uint64_t seen = 0;
    codes += std::size_t{first} * 3 / 2;
    std::int64_t left = count;
    for (; left > 0; left -= 4, codes += 6) {
      const std::uint64_t live = (std::uint64_t{1} << 12 * std::min<std::int64_t>(left, 4)) - 1;
      const std::uint64_t four = load<std::uint64_t>(codes) >> first % 2 * 4 & live;
#pragma GCC unroll 4
      for (unsigned k = 0; k < 4; ++k) {
        const std::size_t code = four >> 12 * k & 4095;
        if (code >= entries) fail_unknown_code();
        seen |= words[code];
        store(out + size, words[code]);
        size += lengths[code];
      }
    }
    return {size - static_cast<std::size_t>(-left), (seen & kHighBits) == 0};
  }

  // `Copier` may bring a faster copy().
  template <Width kWidth, class Copier = WordDecoder>
  static Decoded block(const DecodeTable& table, const std::uint8_t* codes, std::uint32_t first,
                       std::span<std::uint32_t> ends, std::uint32_t base, std::uint8_t* out) {
    alignas(64) std::uint16_t unpacked[kWordTile + 2 * kCount];
    Places<kWordTile> room;
    std::uint16_t* const places = room.begin();
    const std::size_t last = ends.back();
    std::size_t size = 0;
    std::uint64_t seen = 0;
    for (std::size_t at = first; !ends.empty();) {
      std::size_t count = std::min(kWordTile, last - at);
      std::uint16_t* entries = unpacked;
      if constexpr (kWidth == Width::bits8) {
        unpack8(codes + at, count, entries);
        if (count != 0 && entries[count - 1] == DecodeTable::kEscapeEntry) {
          if (at + count == last) fail_last_escape();
          --count;
        }
      } else {
        const std::uint8_t* const pairs = codes + at / 2 * 3;
        for (std::size_t i = 0; i <= count; i += kCount / 2) Isa::unpack12(pairs + i / 2 * 3, unpacked + i);
        entries += at % 2;
      }
      std::memset(entries + count, 0, 8 * sizeof *entries);
      check<kWidth>(table, entries, count);

      const auto here = ends.first(count_at_most(ends, at + count));
      ends = ends.subspan(here.size());
      const auto start = static_cast<std::uint32_t>(base + size);
      if (here.empty() || here.front() == at + count) {
        const std::size_t bytes =
            Copier::template copy<false>(table, entries, count, out + size, places, seen);
        std::fill(here.begin(), here.end(), static_cast<std::uint32_t>(start + bytes));
        size += bytes;
      } else {
        size += Copier::template copy<true>(table, entries, count, out + size, places, seen);
        Isa::template look_up_ends<kWidth == Width::bits8>(places, here, static_cast<std::uint32_t>(at),
                                                           start);
      }
      at += count;
    }
    return {size, (seen & kHighBits) == 0};
  }

 private:
  // Fills whole vectors of entries.
  static void unpack8(const std::uint8_t* codes, std::size_t count, std::uint16_t* entries) {
    Vector doubled{};
    const auto unpack = [&](std::size_t i, Vector before) {
      const Vector code = L::read(codes + i);
      const auto literal = Vector(before == kEscape);
      doubled |= literal & Vector(code == kEscape);
      L::write_pairs(entries + i, code, literal + 1);
    };
    unpack(0, L::template pass_on<true>(L::read(codes), 0));
    for (std::size_t i = kCount; i < count; i += kCount) unpack(i, L::read(codes + i - 1));
    if (Isa::any(doubled)) [[unlikely]] {  // In a run of 255s, only every other one is an escape.
      bool literal = false;
      for (std::size_t i = 0; i < count; ++i) {
        entries[i] = literal ? codes[i] : DecodeTable::kFirstSymbol + codes[i];
        literal = entries[i] == DecodeTable::kEscapeEntry;
      }
    }
  }

  template <Width kWidth>
  static void check(const DecodeTable& table, const std::uint16_t* entries, std::size_t count) {
    if (table.symbols() == max_symbols(kWidth)) return;
    constexpr int kMask =
        kWidth == Width::bits8 ? DecodeTable::kEscapeEntry : 8191;  // Wraps the escape to 0.
    std::int16_t needed = 0;
    for (std::size_t i = 0; i < count; ++i) {
      needed = std::max(needed, static_cast<std::int16_t>((entries[i] + 1) & kMask));
    }
    if (static_cast<std::size_t>(needed) > DecodeTable::kFirstSymbol + table.symbols()) fail_unknown_code();
  }

  // Writes `length` bytes of one word, and then another.
  static void store_two(std::uint8_t* out, const std::uint64_t* first, std::size_t length,
                        const std::uint64_t* second) {
    if constexpr (requires { Isa::store_joined(out, first, length, second); }) {
      Isa::store_joined(out, first, length, second);
    } else {
      store(out, *first);
      store(out + length, *second);
    }
  }

  // Returns the bytes written. With kPlaces, places[i] gets those before entry i, up to i = count.
  // Loads and stores set the pace, so entries are read in twos and places written in fours.
  template <bool kPlaces>
  [[gnu::noinline]] static std::size_t copy(const DecodeTable& table, const std::uint16_t* entries,
                                            std::size_t count, std::uint8_t* out, std::uint16_t* places,
                                            std::uint64_t& seen) {
    const std::uint64_t* const words = table.words();
    const std::uint8_t* const lengths = table.lengths();
    std::size_t size = 0;
    std::size_t i = 0;
#pragma GCC unroll 2
    for (; i < count; i += 4) {
      const std::uint32_t pairs[2] = {load<std::uint32_t>(entries + i), load<std::uint32_t>(entries + i + 2)};
      std::uint64_t ends = 0;
#pragma GCC unroll 2
      for (std::size_t k = 0; k < 2; ++k) {
        const std::size_t first = pairs[k] & 0xFFFF;
        const std::size_t second = pairs[k] >> 16;
        const std::size_t middle = lengths[first];
        const std::size_t end = size + middle + lengths[second];
        store_two(out + size, words + first, middle, words + second);
        ends |= (size + middle) << 32 * k | end << (32 * k + 16);
        size = end;
      }
      if (kPlaces) store(places + i + 1, ends);
    }
    size -= i - count;  // Entry 0 fills the last round.
    if (seen == 0 && !is_ascii(out, size)) seen = kHighBits;
    return size;
  }

  static bool is_ascii(const std::uint8_t* text, std::size_t size) {
    Vector all{};
    std::size_t i = 0;
#pragma GCC unroll 4
    for (; i < size / kCount * kCount; i += kCount) all |= L::read(text + i);
    all |= L::read(text + i) & Vector(L::indexes() < static_cast<std::uint8_t>(size - i));
    return !Isa::any(all & 128);
  }
};

}  // namespace optcol::symbols
