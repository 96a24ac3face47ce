// The searches, compiled once for each instruction set. The including file also defines
//
//   std::uint32_t clamp_32(const std::uint16_t* codes, std::uint32_t symbols, std::uint16_t* out)
//       gives `symbols` for each code that is no symbol, and sets its bit

// Compares what codes stand for with a text, from one end, and stops at the first difference.
template <bool kBackwards, class Codes>
class Comparison {
 public:
  Comparison(const SymbolList& symbols, const Codes& codes, std::string_view text)
      : symbols_(symbols), codes_(codes), text_(text) {}

  // Whether codes [first, end) begin with the text, or with kBackwards end with it.
  bool covers(std::uint32_t first, std::uint32_t end) { return agree(first, end, 0) && text_.empty(); }
  // Then, whether they stand for more.
  bool goes_on() const { return goes_on_; }

 private:
  bool agree(std::uint32_t first, std::uint32_t end, std::uint32_t depth) {
    for (; first != end && !text_.empty(); kBackwards ? --end : ++first) {
      const std::uint32_t i = kBackwards ? end - 1 : first;
      const std::uint32_t code = codes_[i];
      if (code >= symbols_.size()) {
        const Repeat repeat = checked_repeat(code, i);
        if (depth == kLongestRepeat) fail_long_repeat();
        if (!agree(i - repeat.gap - repeat.count, i - repeat.gap, depth + 1)) return false;
        continue;
      }
      const std::string_view symbol = symbols_[code];
      const std::size_t size = std::min(symbol.size(), text_.size());
      const auto part = [size](std::string_view of) {
        return of.data() + (kBackwards ? of.size() - size : 0);
      };
      if (!same_symbol(part(symbol), part(text_), static_cast<std::uint32_t>(size))) return false;
      goes_on_ |= size != symbol.size();
      kBackwards ? text_.remove_suffix(size) : text_.remove_prefix(size);
    }
    goes_on_ |= first != end;
    return true;
  }

  const SymbolList& symbols_;
  const Codes& codes_;
  std::string_view text_;  // What is still to come.
  bool goes_on_ = false;
};

inline const std::uint16_t* unpack_page(const Classes& classes, StoredCodes stored, std::size_t count,
                                        Buffer& out) {
  out.resize(count * sizeof(std::uint16_t));
  std::uint64_t bit = 0;
  unpack_some(Unpacker(classes), stored, 0, count, bit, out.as<std::uint16_t>().data());
  return out.as<std::uint16_t>().data();
}

// Sets the bits of the values that might match, and counts them. With kProbes up to four codes of each are
// looked at, and else its first.
template <bool kProbes, class Codes>
std::size_t mark_likely(const Sought& sought, const Codes& codes, std::span<const std::uint32_t> ends,
                        std::uint64_t* words) {
  const auto flags = [&codes, flags = sought.places.data(),
                      most = sought.table.symbols.size()](std::uint32_t i) {
    return unsigned{flags[std::min<std::uint32_t>(codes[i], most)]};
  };
  const std::uint32_t last_code = ends.back() - 1;
  std::uint32_t first = 0;
  std::size_t count = 0;
  for (std::size_t group = 0; group < ends.size(); group += 64) {
    const std::size_t size = std::min<std::size_t>(64, ends.size() - group);
    std::uint64_t word = 0;
    for (const std::uint32_t end : ends.subspan(group, size)) {
      // An empty value is given some other's code, and fails all the same.
      const unsigned may = kProbes ? flags(std::min(end - 1, last_code)) / Sought::kMayEnd
                                   : flags(std::min(first, last_code)) / Sought::kMayStart;
      word = word >> 1 | std::uint64_t{may & unsigned{end != first}} << 63;
      first = end;
    }
    word >>= 64 - size;
    for (std::uint64_t left = kProbes ? word : 0; left != 0; left &= left - 1) {
      const std::size_t i = group + std::countr_zero(left);
      const std::uint32_t from = i == 0 ? 0 : ends[i - 1];
      const std::uint32_t third = (ends[i] - from + 1) / 3;
      const unsigned may = flags(from) / Sought::kMayStart &
                           (flags(from + third) & flags(ends[i] - 1 - third)) / Sought::kMayOccur;
      word ^= left & (0 - left) & (std::uint64_t{may} - 1);
    }
    words[group / 64] = word;
    count += std::popcount(word);
  }
  return count;
}

template <bool kProbes, class Codes>
bool mark_values(const Sought& sought, const Codes& codes, std::span<const std::uint32_t> ends,
                 std::uint64_t* words) {
  const SymbolList& symbols = sought.table.symbols;
  const std::string_view text = sought.text.view();
  const auto matches = [&](std::uint32_t first, std::uint32_t end) {
    const std::string_view start = sought.whole ? text.substr(0, kProbes ? 0 : kLongestSymbol) : text;
    if (!Comparison<false, Codes>(symbols, codes, start).covers(first, end)) return false;
    Comparison<true, Codes> from_end(symbols, codes, text);  // Values that start alike differ sooner there.
    return !sought.whole || (from_end.covers(first, end) && !from_end.goes_on());
  };
  const bool few = mark_likely<kProbes>(sought, codes, ends, words) <= 32 + ends.back() / 8;
  for (std::size_t group = 0; group < ends.size(); group += 64) {
    for (std::uint64_t left = std::exchange(words[group / 64], 0); few && left != 0; left &= left - 1) {
      const std::size_t i = group + std::countr_zero(left);
      if (matches(i == 0 ? 0 : ends[i - 1], ends[i])) words[group / 64] |= left & (0 - left);
    }
  }
  return few;
}

inline bool mark_anchored(Sought& sought, StoredCodes stored, std::span<const std::uint32_t> ends,
                          std::uint64_t* words) {
  const Classes& classes = sought.table.classes;
  const std::uint32_t count = ends.back();
  if (count == 0) return true;
  if (count >= 20 * ends.size() && count <= kMostCodesBefore)
    return mark_values<false>(sought, PackedCodes(classes, stored, count), ends, words);
  const std::uint16_t* const codes = unpack_page(classes, stored, count, sought.codes);
  return sought.whole ? mark_values<true>(sought, codes, ends, words)
                      : mark_values<false>(sought, codes, ends, words);
}

// Gives a repeat the flags with which its first code starts and its last ends.
inline void flag_codes(const Sought& sought, std::span<const std::uint16_t> codes, std::uint16_t* found) {
  const std::uint16_t* const flags = sought.flags.data();
  const std::uint32_t symbols = sought.table.symbols.size();
  for (std::size_t first = 0; first < codes.size(); first += 64) {
    std::uint64_t others = 0;
    for (std::size_t at = first; at < std::min(first + 64, codes.size()); at += 32) {
      others |= std::uint64_t{clamp_32(&codes[at], symbols, found + at)} << at % 64;
      // Gathers are slower than this on most CPUs.
#pragma GCC unroll 16
      for (std::size_t k = 0; k < 32; k += 2) {
        const auto two = load<std::uint32_t>(found + at + k);
        found[at + k] = flags[two & 0xFFFF];
        found[at + k + 1] = flags[two >> 16];
      }
    }
    for (others &= low_bits(std::min<std::size_t>(64, codes.size() - first)); others != 0;
         others &= others - 1) {
      const std::size_t i = first + std::countr_zero(others);
      const Repeat repeat = checked_repeat(codes[i], i);
      const std::uint16_t* end = found + (i - repeat.gap);
      found[i] = static_cast<std::uint16_t>((*(end - repeat.count) & 0x00FF) | (end[-1] & 0xFF00));
    }
  }
}

inline bool may_contain(Sought& sought, StoredCodes stored, std::uint32_t count) {
  const SymbolList& symbols = sought.table.symbols;
  const std::uint16_t* const codes = unpack_page(sought.table.classes, stored, count, sought.codes);
  sought.found.resize((count + std::size_t{1}) * sizeof(std::uint16_t));
  std::uint16_t* const before = sought.found.as<std::uint16_t>().data();
  std::uint16_t* const found = before + 1;
  *before = 0;
  flag_codes(sought, {codes, count}, found);
  std::memset(found + count, 0, kPadding);
  const auto borders = [&](std::size_t i) {
    return static_cast<std::uint16_t>((before[i] >> 8 | 1) & found[i]);
  };
  const std::string_view text = sought.text.view();
  using Codes = const std::uint16_t*;
  std::uint32_t patience = 16 + count / 64;
  for (std::uint32_t first = 0; first < count; first += 32) {
    std::uint16_t any = 0;
    for (std::size_t k = 0; k < 32; ++k) any |= borders(std::size_t{first} + k);
    for (std::uint32_t i = first; any != 0 && i < first + 32; ++i) {
      for (unsigned left = borders(i); left != 0; left &= left - 1) {
        const unsigned border = std::countr_zero(left);
        if (border == 0 || --patience == 0 ||
            (Comparison<false, Codes>(symbols, codes, text.substr(border)).covers(i, count) &&
             Comparison<true, Codes>(symbols, codes, text.substr(0, border)).covers(0, i)))
          return true;
      }
    }
  }
  return false;
}

inline constexpr Kernels kThisSet{
    {parse_value<Beam::hasty>, parse_value<Beam::one>, parse_value<Beam::two>, parse_value<Beam::all>},
    index_bits,
    decode_page,
    decode_one,
    mark_anchored,
    may_contain};
