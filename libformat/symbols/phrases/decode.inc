// The decoders, compiled once for each instruction set. The including file defines
//
//   void copy_32(std::uint8_t* to, const std::uint8_t* from)
//   std::uint32_t sum_widths(const Classes&, const std::uint8_t* stored, std::uint32_t count)
//       of up to 64 codes
//   class Unpacker, made from Classes, whose unpack(stored, indices, bit, out) gives 32 codes and moves `bit`

inline std::uint64_t index_bits(const Classes& classes, const std::uint8_t* stored, std::uint32_t count) {
  std::uint64_t bits = 0;
  for (; count >= 64; count -= 64, stored += 32) bits += sum_widths(classes, stored, 64);
  return bits + sum_widths(classes, stored, count);
}

// `out` has room for `count` rounded up to 32.
[[gnu::always_inline]] inline void unpack_some(const Unpacker& unpacker, StoredCodes stored,
                                               std::size_t first, std::size_t count, std::uint64_t& bit,
                                               std::uint16_t* out) {
  for (std::size_t i = 0; i < count; i += 32) {
    if (bit / 8 > stored.indices.size()) fail_code();
    unpacker.unpack(stored.classes + (first + i) / 2, stored.indices.data(), bit, out + i);
  }
}

// Every code is one copy, from the table or from the output.
inline void decode_page(const PhraseTable& table, StoredCodes stored, std::span<std::uint32_t> ends,
                        std::uint32_t base, std::uint8_t* const out, std::size_t most) {
  constexpr std::size_t kRing = 2 * Repeat::kWindow;  // Enough for a gap, a count and a tile.
  std::uint32_t starts[kRing];                        // Where the last codes were put.
  std::uint16_t tile[kTileCodes];
  const Unpacker unpacker(table.classes);
  const std::uint32_t* const places = table.symbols.places();
  const std::uint8_t* const bytes = table.symbols.bytes();
  const std::size_t symbols = table.symbols.size();
  const std::size_t codes = ends.back();
  std::uint32_t* end = ends.data();
  std::size_t size = 0;
  std::uint64_t bit = 0;
  for (std::size_t first = 0; first < codes; first += kTileCodes) {
    const std::size_t count = std::min(kTileCodes, codes - first);
    unpack_some(unpacker, stored, first, count, bit, tile);
    std::uint32_t* const here = starts + first % kRing;
    for (std::size_t i = 0; i < count; ++i) {
      here[i] = static_cast<std::uint32_t>(size);
      const std::uint32_t code = tile[i];
      if (code < symbols) [[likely]] {
        const std::uint32_t place = places[code];
        std::memcpy(out + size, bytes + (place >> 8), kLongestSymbol);
        size += place & 255;
        continue;
      }
      const Repeat repeat = checked_repeat(code, first + i);
      const std::size_t from = starts[(first + i - repeat.gap - repeat.count) % kRing];
      const std::size_t length = starts[(first + i - repeat.gap) % kRing] - from;
      copy_32(out + size, out + from);
      copy_32(out + size + 32, out + from + 32);
      if (length > 64) [[unlikely]] {
        if (length > kLongestRepeat) fail_long_repeat();
        if (size + length > most) fail_page_size();
        for (std::size_t done = 64; done < length; done += 32) copy_32(out + size + done, out + from + done);
      }
      size += length;
    }
    if (size > most) fail_page_size();
    for (; *end < first + count; ++end) *end = base + starts[*end % kRing];
  }
  std::fill(end, ends.data() + ends.size(), static_cast<std::uint32_t>(base + size));
}

// Finds any of a page's first codes, up to kMostCodesBefore, without unpacking the others.
class PackedCodes {
 public:
  PackedCodes(const Classes& classes, StoredCodes codes, std::uint32_t end)
      : classes_(classes), codes_(codes) {
    std::uint32_t bits = group_bits_[0] = 0;
    for (std::size_t group = 0; group < end / 64; ++group)
      group_bits_[group + 1] = bits += sum_widths(classes, codes.classes + group * 32, 64);
  }

  // Where the index of code i starts.
  std::uint64_t bit_of(std::uint32_t i) const {
    return group_bits_[i / 64] + sum_widths(classes_, codes_.classes + i / 64 * 32, i % 64);
  }
  std::uint32_t take(std::uint32_t i, std::uint64_t& bit) const {
    if (bit / 8 > codes_.indices.size()) fail_code();
    return take_code(classes_, codes_.classes, codes_.indices.data(), i, bit);
  }
  std::uint32_t operator[](std::uint32_t i) const {
    std::uint64_t bit = bit_of(i);
    return take(i, bit);
  }

 private:
  const Classes& classes_;
  StoredCodes codes_;
  std::uint32_t group_bits_[kMostCodesBefore / 64 + 1];  // For each 64 codes.
};

// Follows repeats down to their symbols. Each covers two codes or more, so the work is linear in the result.
class Expander {
 public:
  Expander(const PhraseTable& table, StoredCodes codes, std::uint32_t end)
      : table_(table), codes_(table.classes, codes, end) {}

  // `limit` is the end of the room for the outermost repeat, or null outside one.
  std::uint8_t* expand(std::uint32_t first, std::uint32_t end, std::uint8_t* out,
                       const std::uint8_t* limit) const {
    std::uint64_t bit = codes_.bit_of(first);
    for (std::uint32_t i = first; i < end; ++i) {
      const std::uint32_t code = codes_.take(i, bit);
      if (code < table_.symbols.size()) {
        const std::string_view symbol = table_.symbols[code];
        std::memcpy(out, symbol.data(), kLongestSymbol);
        out += symbol.size();
      } else {
        const Repeat repeat = checked_repeat(code, i);
        // The codes that follow this one need a byte each, so the room shrinks on the way down.
        const std::uint8_t* room = limit == nullptr ? out + kLongestRepeat : limit - (end - 1 - i);
        if (room < out + repeat.count) fail_long_repeat();
        out = expand(i - repeat.gap - repeat.count, i - repeat.gap, out, room);
      }
      if (limit != nullptr && out > limit) fail_long_repeat();
    }
    return out;
  }

 private:
  const PhraseTable& table_;
  PackedCodes codes_;
};

inline std::size_t decode_one(const PhraseTable& table, StoredCodes codes, std::uint32_t first,
                              std::uint32_t end, std::uint8_t* out) {
  return Expander(table, codes, end).expand(first, end, out, nullptr) - out;
}
