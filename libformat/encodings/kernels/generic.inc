// The page kernels in plain C++, compiled once for each instruction set.
namespace generic {

inline Extent locate(BitPlanes planes, std::uint32_t k) {
  const std::uint64_t below = (std::uint64_t{1} << k) - 1;
  Extent extent{0, 0};
  for (std::uint32_t j = 0; j < planes.width; ++j) {
    const auto plane = load<std::uint64_t>(planes.data + std::size_t{j} * planes.stride);
    extent.first += static_cast<std::uint32_t>(__builtin_popcountll(plane & below)) << j;
    extent.count += static_cast<std::uint32_t>(plane >> k & 1) << j;
  }
  return extent;
}

// Byte k of entry b is bit k of b.
inline constexpr auto kSpread = [] {
  std::array<std::uint64_t, 256> table{};
  for (unsigned b = 0; b < 256; ++b) {
    for (unsigned k = 0; k < 8; ++k) table[b] |= std::uint64_t{b >> k & 1} << 8 * k;
  }
  return table;
}();

inline void add_up(BitPlanes planes, std::uint32_t least, std::uint32_t start, std::uint32_t* sums) {
  // The low bytes of all 64 numbers, then the high bytes.
  std::array<std::uint64_t, 16> words{};
  for (std::uint32_t j = 0; j < planes.width; ++j) {
    const std::uint8_t* plane = planes.data + std::size_t{j} * planes.stride;
    for (unsigned i = 0; i < 8; ++i) words[(j & 8) + i] |= kSpread[plane[i]] << j % 8;
  }
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(words.data());
  std::array<std::uint32_t, 64> lengths;
  for (unsigned k = 0; k < 64; ++k) lengths[k] = least + bytes[k] + (bytes[64 + k] << 8);
#pragma GCC unroll 8
  for (unsigned k = 0; k < 64; ++k) sums[k] = start += lengths[k];
}

inline std::uint32_t count_bits(const std::uint8_t* bits, std::uint32_t count) {
  std::uint32_t total = 0;
  for (; count >= 64; count -= 64, bits += 8) total += __builtin_popcountll(load<std::uint64_t>(bits));
  return total + __builtin_popcountll(load<std::uint64_t>(bits) & low_bits(count));
}

template <class Word>
void unpack(const std::uint8_t* bits, unsigned width, Word base, std::span<Word> out) {
  const std::uint64_t mask = low_bits(width);
  if (width > 56) {
    for (std::size_t i = 0; i < out.size(); ++i)
      out[i] = base + static_cast<Word>(load_bits(bits, i * width) & mask);
    return;
  }
  // Eight numbers fill whole bytes, so their offsets and shifts are the same in every round.
  Word* to = out.data();
  for (std::size_t i = 0; i < out.size(); i += 8, bits += width) {
#pragma GCC unroll 8
    for (unsigned k = 0; k < 8; ++k) {
      to[i + k] = base + static_cast<Word>(load<std::uint64_t>(bits + k * width / 8) >> k * width % 8 & mask);
    }
  }
}

template <class Word>
void merge(const std::uint8_t* bits, const Word* others, const Word* members, std::span<Word> out) {
  for (std::size_t i = 0; i < out.size(); ++i) {
    const Word member = bits[i / 8] >> i % 8 & 1;
    out[i] = *others ^ ((*others ^ *members) & (0 - member));
    members += member;
    others += 1 - member;
  }
}

template <class Word>
void repeat(const std::uint8_t* bits, const Word* values, std::span<Word> out) {
  std::size_t started = 0;
  for (std::size_t first = 0; first < out.size(); first += 8) {
    const unsigned byte = bits[first / 8];
    Word* to = out.data() + first;
    for (unsigned k = 0; k < 8; ++k) to[k] = values[(started += byte >> k & 1) - 1];
  }
}

// Both work from the end, so that nothing is overwritten before it has moved.
template <class T>
void spread(const std::uint8_t* bits, std::size_t count, std::span<T> out) {
  for (std::size_t i = out.size(); i > count;) {
    const auto bit = static_cast<unsigned>(get_bit(bits, --i));
    count -= bit;
    out[i] = static_cast<T>(out[count] & (T{0} - bit));
  }
}

inline void spread_ends(const std::uint8_t* bits, std::size_t count, std::span<std::uint32_t> ends) {
  std::uint32_t* offsets = ends.data() - 1;
  for (std::size_t i = ends.size(); i > count;) {
    offsets[i] = offsets[count];
    count -= get_bit(bits, --i) ? 1 : 0;
  }
}

template <std::size_t kStep>
std::uint32_t gather_in_steps(Strings entries, std::span<const std::uint32_t> indices, std::uint8_t* out,
                              std::uint32_t at, std::uint32_t* ends) {
  for (const std::uint32_t index : indices) {
    const std::uint32_t length = entries.length(index);
    copy_padded<kStep>(out + at, entries.data + entries.offsets[index], length);
    *ends++ = at += length;
  }
  return at;
}

inline std::uint32_t gather(Strings entries, std::uint32_t longest, std::span<const std::uint32_t> indices,
                            std::uint8_t* out, std::uint32_t at, std::uint32_t* ends) {
  if (longest <= 16) return gather_in_steps<16>(entries, indices, out, at, ends);
  if (longest <= 32) return gather_in_steps<32>(entries, indices, out, at, ends);
  return gather_in_steps<64>(entries, indices, out, at, ends);
}

inline void assemble(const Links& links, std::uint8_t* out) {
  const auto [pieces, anchors, anchor, prefix, suffix] = links;
  for (std::size_t i = 0; i < pieces.size() - anchors; ++i) {
    const std::uint32_t* bounds = &pieces.offsets[anchor[i]];
    const std::size_t head = prefix[i];
    const std::uint32_t middle = pieces.length(anchors + i);
    copy_padded(out, pieces.data + bounds[0], head);
    copy_padded<32>(out + head, pieces.data + pieces.offsets[anchors + i], middle);
    out += head + middle;
    if (suffix == nullptr) continue;
    const std::size_t tail = suffix[i];
    copy_padded<32>(out, pieces.data + bounds[1] - tail, tail);
    out += tail;
  }
}

inline Overlap overlap(std::string_view a, std::string_view b) {
  const std::size_t most = std::min(a.size(), b.size());
  std::size_t prefix = 0;
  for (; prefix < most; prefix += 8) {
    const auto differ = load<std::uint64_t>(a.data() + prefix) ^ load<std::uint64_t>(b.data() + prefix);
    if (differ != 0) {
      prefix += __builtin_ctzll(differ) / 8;
      break;
    }
  }
  prefix = std::min(prefix, most);
  const char* a_end = a.data() + a.size();
  const char* b_end = b.data() + b.size();
  std::size_t suffix = 0;
  for (; suffix + 8 <= most; suffix += 8) {
    const auto differ = load<std::uint64_t>(a_end - suffix - 8) ^ load<std::uint64_t>(b_end - suffix - 8);
    if (differ != 0) {
      suffix += __builtin_clzll(differ) / 8;
      break;
    }
  }
  while (suffix < most && *(a_end - suffix - 1) == *(b_end - suffix - 1)) ++suffix;
  return {static_cast<std::uint16_t>(prefix), static_cast<std::uint16_t>(std::min(suffix, most - prefix))};
}

inline void overlaps(std::string_view value, std::span<const std::string_view> others, Overlap* out) {
  for (const std::string_view other : others) *out++ = overlap(value, other);
}

inline constexpr PageKernels kAll{locate,
                                  add_up,
                                  count_bits,
                                  {unpack, merge, repeat},
                                  {unpack, merge, repeat},
                                  spread,
                                  spread,
                                  spread_ends,
                                  gather,
                                  assemble,
                                  overlaps};

}  // namespace generic
