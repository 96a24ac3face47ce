// The decoders, compiled once for each instruction set. The including file defines
//
//   void copy_32(std::uint8_t* to, const std::uint8_t* from)
//   std::uint32_t sum_widths(const Classes&, const std::uint8_t* stored, std::uint32_t count)
//       of up to 64 codes
//   std::uint32_t look_up_32(const std::uint16_t* flags, std::uint32_t symbols, std::uint16_t* codes)
//       replaces each code with its flags, and sets its bit if it is no symbol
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

inline void unpack_page(const Classes& classes, StoredCodes stored, std::span<std::uint16_t> out) {
  std::uint64_t bit = 0;
  unpack_some(Unpacker(classes), stored, 0, out.size(), bit, out.data());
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
      const Repeat repeat = Repeat::of(code);
      if (code < kFirstRepeat || repeat.gap + repeat.count > first + i) fail_code();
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

// Follows repeats down to their symbols. Each covers two codes or more, so the work is linear in the result.
class Expander {
 public:
  Expander(const PhraseTable& table, StoredCodes codes, std::uint32_t end) : table_(table), codes_(codes) {
    group_bits_[0] = 0;
    for (std::size_t group = 0; group < end / 64; ++group)
      group_bits_[group + 1] = group_bits_[group] + sum_widths(table.classes, codes.classes + group * 32, 64);
  }

  // `limit` is the end of the room for the outermost repeat, or null outside one.
  std::uint8_t* expand(std::uint32_t first, std::uint32_t end, std::uint8_t* out,
                       const std::uint8_t* limit) const {
    std::uint64_t bit =
        group_bits_[first / 64] + sum_widths(table_.classes, codes_.classes + first / 64 * 32, first % 64);
    for (std::uint32_t i = first; i < end; ++i) {
      if (bit / 8 > codes_.indices.size()) fail_code();
      const std::uint32_t code = take_code(table_.classes, codes_.classes, codes_.indices.data(), i, bit);
      if (code < table_.symbols.size()) {
        const std::string_view symbol = table_.symbols[code];
        std::memcpy(out, symbol.data(), kLongestSymbol);
        out += symbol.size();
      } else {
        const Repeat repeat = Repeat::of(code);
        if (code < kFirstRepeat || repeat.gap + repeat.count > i) fail_code();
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
  StoredCodes codes_;
  std::uint32_t group_bits_[kMostCodesBefore / 64 + 1];  // Where the indices of each 64 codes start.
};

inline std::size_t decode_one(const PhraseTable& table, StoredCodes codes, std::uint32_t first,
                              std::uint32_t end, std::uint8_t* out) {
  return Expander(table, codes, end).expand(first, end, out, nullptr) - out;
}

inline bool crosses(const std::uint16_t* flags, std::uint32_t symbols, std::span<std::uint16_t> codes) {
  std::uint16_t* const found = codes.data();
  for (std::size_t first = 0; first < codes.size(); first += kTileCodes) {
    const std::size_t count = std::min(kTileCodes, codes.size() - first);
    std::uint16_t tile[kTileCodes];
    std::uint64_t others[kTileCodes / 64] = {};
    for (std::size_t i = 0; i < count; i += 32) {
      std::memcpy(tile + i, found + first + i, 64);
      others[i / 64] |= (look_up_32(flags, symbols, found + first + i) & low_bits(count - i)) << i % 64;
    }
    for (std::size_t word = 0; word < kTileCodes / 64; ++word) {
      for (std::uint64_t left = others[word]; left != 0; left &= left - 1) {
        const std::size_t i = word * 64 + std::countr_zero(left);
        const Repeat repeat = Repeat::of(tile[i]);
        if (tile[i] < kFirstRepeat || repeat.gap + repeat.count > first + i) fail_code();
        const std::uint16_t* end = found + (first + i - repeat.gap);
        found[first + i] = static_cast<std::uint16_t>((*(end - repeat.count) & 0x00FF) | (end[-1] & 0xFF00));
      }
    }
  }
  std::uint16_t any = codes.empty() ? 0 : found[0] & 1;
  for (std::size_t i = 1; i < codes.size(); ++i) any |= (found[i - 1] >> 8 | 1) & found[i];
  return any != 0;
}

inline constexpr Kernels kThisSet{{parse_value<1>, parse_value<2>, parse_value<kLongestSymbol>},
                                  index_bits,
                                  unpack_page,
                                  decode_page,
                                  decode_one,
                                  crosses};
