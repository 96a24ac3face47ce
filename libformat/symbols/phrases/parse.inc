// The parser, compiled once for each instruction set. The including file defines
//
//   std::uint32_t symbol_lengths(const Vocabulary&, const std::uint8_t* text)
//       bit n: one of n bytes may start here
//   std::uint32_t common_bytes(const std::uint8_t* a, const std::uint8_t* b)
//       how many of the first 32 agree
//   std::uint32_t count_within(const std::uint32_t* eight, std::uint32_t most)
//       how many lead with at most `most`
//
// It looks for the path with the fewest edges, so the dynamic programme can go by *levels*: the places that k
// codes reach give those that k + 1 do. Only the farthest few of a level are followed. When they all come
// from one place, the path up to it is certain and joins the page, where later repeats can find it.

template <Beam kBeam>
class Parser {
 public:
  Parser(PageParse& page, std::uint32_t end)
      : page_(page), vocabulary_(page.vocabulary), text_(page.text), end_(end), count_(page.count) {}

  [[gnu::always_inline]] void run(std::uint32_t at) {
    do {
      page_.reserve(count_ + 2 * kMostLevels + 16);
      codes_ = page_.codes.data();
      starts_ = page_.starts.data();
      starts_[count_] = at;
      if (at == end_) break;
      const std::uint32_t first = count_;
      advance(at);
      name_symbols(first);
      at = starts_[count_];
    } while (at != end_);
    page_.count = count_;
  }

 private:
  static constexpr unsigned kWidth = kBeam == Beam::all ? kLongestSymbol : kBeam == Beam::two ? 2 : 1;
  static constexpr std::uint32_t kMostLevels = 128;
  // A level's places are the bits of a word, in which its farthest is this one.
  static constexpr std::uint32_t kBehind = kLongestSymbol;
  static constexpr std::uint32_t kAhead = 63 - kBehind;

  // A repeat as a number that is greater for the better one. 0 is none.
  using Edge = std::uint64_t;
  static Edge edge(std::uint32_t length, std::uint32_t end, std::uint32_t count) {
    return Edge{length} << 40 | Edge{end} << 8 | count;
  }
  static std::uint32_t length_of(Edge repeat) { return static_cast<std::uint32_t>(repeat >> 40); }

  struct Node {
    std::uint32_t at;
    std::uint32_t parent;
    std::uint32_t symbols;
    std::uint16_t few;  // The hashes of the text there.
    std::uint16_t many;
    Edge repeat;
  };

  // The longest repeat that starts with code `first`, for code `next` at `at`.
  [[gnu::always_inline]] Edge repeat_from(std::uint32_t first, std::uint32_t at, std::uint32_t next) const {
    first = std::min(first, count_);
    const std::uint32_t source = starts_[first];
    const std::uint32_t most = std::min(std::min(end_ - at, kLongestRepeat), starts_[count_] - source);
    std::uint32_t common = common_bytes(text_ + source, text_ + at);
    for (std::uint32_t step = common; step == 32 && common < most; common += step)
      [[unlikely]] step = common_bytes(text_ + source + common, text_ + at + common);
    const std::uint32_t count =
        std::min(1 + count_within(starts_ + first + 2, source + std::min(common, most)), count_ - first);
    const bool usable = (count >= 2) & (next - first - count < Repeat::kWindow);
    return edge(starts_[first + count] - source, first + count, count) & (0 - Edge{usable});
  }

  [[gnu::always_inline]] void look_at(Node& node, std::uint32_t next) const {
    const std::uint32_t at = node.at;
    const std::uint32_t left = std::min(end_ - at, kLongestSymbol);
    node.symbols = (symbol_lengths(vocabulary_, text_ + at) | 2) & ((2U << left) - 1);
    // The hashes take no byte past the value, since what lies there may differ from run to run.
    const std::uint64_t low = load<std::uint64_t>(text_ + at) & load<std::uint64_t>(&kWordMasks[left][0]);
    const std::uint64_t high = load<std::uint32_t>(text_ + at + 8) & kWordMasks[left][2];
    constexpr unsigned kShift = 64 - PageParse::kFinderBits;
    node.few = static_cast<std::uint16_t>((low << 32) * 0x9E3779B97F4A7C15 >> kShift);
    node.many = static_cast<std::uint16_t>((low * 0x9E3779B97F4A7C15 + high * 0xC2B2AE3D27D4EB4F) >> kShift);
    const PageParse::Hint few = page_.by_few[node.few];
    node.repeat = repeat_from(few.last, at, next);
    if constexpr (kBeam != Beam::hasty) node.repeat = std::max(node.repeat, repeat_from(few.other, at, next));
    if constexpr (kWidth > 1) {
      const PageParse::Hint many = page_.by_many[node.many];
      node.repeat =
          std::max({node.repeat, repeat_from(many.last, at, next), repeat_from(many.other, at, next)});
    }
  }

  // A symbol gets its code later.
  [[gnu::always_inline]] void add_edge(const Node& from, std::uint32_t to) {
    const std::uint32_t repeats = (std::uint64_t{from.symbols} >> std::min(to - from.at, 32U) & 1) - 1;
    const auto end = static_cast<std::uint32_t>(from.repeat >> 8);
    const auto count = static_cast<std::uint8_t>(from.repeat);
    codes_[count_] = static_cast<std::uint16_t>(Repeat{count, count_ - end}.code() & repeats);
    const auto note = [&](PageParse::Hint& hint) {
      hint = {count_, ((end - count) & repeats) | (hint.last & ~repeats)};
    };
    note(page_.by_few[from.few]);
    if constexpr (kWidth > 1) note(page_.by_many[from.many]);
    starts_[++count_] = to;
  }

  // Looks up the symbols from code `first` on. In a loop of its own, their cache misses overlap.
  [[gnu::always_inline]] void name_symbols(std::uint32_t first) {
    for (std::uint32_t i = first; i < count_; ++i) {
      const std::uint8_t* const text = text_ + starts_[i];
      const std::uint32_t length = std::min(starts_[i + 1] - starts_[i], kLongestSymbol);
      const std::uint32_t is_byte = 0U - (length == 1);
      const std::uint32_t code = (vocabulary_.code(hash_symbol(text, length)) & ~is_byte) | (*text & is_byte);
      const std::string_view symbol = vocabulary_.symbols()[code];
      const bool is_symbol = codes_[i] == 0;
      codes_[i] = static_cast<std::uint16_t>(codes_[i] | (code & (0U - is_symbol)));
      const bool same_length = symbol.size() == length;
      const bool same_bytes = same_symbol(symbol.data(), text, length);
      if (is_symbol & !(same_length & same_bytes)) [[unlikely]] {
        // A tag matched by chance. The parse goes on after one byte.
        codes_[i] = *text;
        count_ = i + 1;
        starts_[count_] = starts_[i] + 1;
      }
    }
  }

  // Adds the path from level `root` to node `last` of `level`.
  [[gnu::always_inline]] void add_path(std::uint32_t root, std::uint32_t level, std::uint32_t last) {
    std::uint32_t path[kMostLevels];
    for (std::uint32_t i = level; i != root; last = nodes_[i--][last].parent) path[i] = last;
    for (std::uint32_t i = root; i != level; last = path[++i])
      add_edge(nodes_[i][last], nodes_[i + 1][path[i + 1]].at);
  }

  // Adds up to kMostLevels codes, from `at` on.
  [[gnu::always_inline]] void advance(std::uint32_t at) {
    if constexpr (kWidth == 1) {
      for (std::uint32_t level = 0; level < kMostLevels && at != end_; ++level) {
        Node node{};
        node.at = at;
        look_at(node, count_);
        at += std::max<std::uint32_t>(std::bit_width(node.symbols) - 1, length_of(node.repeat));
        add_edge(node, at);
      }
      return;
    }
    nodes_[0][0].at = at;
    std::uint32_t width = 1;
    std::uint32_t root = 0;  // The levels before this one have their codes.
    std::uint64_t seen = std::uint64_t{1} << kBehind;
    for (std::uint32_t level = 0;; ++level) {
      Node* const nodes = nodes_[level];
      Node* const next = nodes_[level + 1];
      const std::uint32_t base = nodes[0].at - kBehind;
      std::uint64_t reached[kWidth];
      std::uint64_t all = 0;
      std::uint64_t farthest = 0;  // The end of the longest edge, above the node from which it leads.
      for (std::uint32_t k = 0; k < kWidth && k < width; ++k) {
        Node& node = nodes[k];
        look_at(node, count_ + level - root);
        const std::uint32_t length = length_of(node.repeat);
        reached[k] = (node.symbols | (std::uint64_t{length - 1 < kAhead} << length % 64)) << (node.at - base);
        all |= reached[k];
        const std::uint64_t end = node.at + std::max<std::uint32_t>(std::bit_width(node.symbols) - 1, length);
        farthest = std::max(farthest, end << 8 | (255 - k));
      }
      const std::uint32_t step = static_cast<std::uint32_t>(farthest >> 8) - nodes[0].at;
      const std::uint32_t parent = 255 - (farthest & 255);
      next[0].at = nodes[0].at + step;
      next[0].parent = parent;
      const bool last = next[0].at == end_ || level + 1 == kMostLevels;
      const std::uint64_t behind = step < kAhead ? (std::uint64_t{1} << kBehind) - 1 : 0;
      seen = seen >> step % 64 & behind;
      std::uint64_t fresh = all >> step % 64 & behind & ~seen;
      seen |= std::uint64_t{1} << kBehind;
      bool one_parent = true;
      for (width = 1; width < kWidth && fresh != 0; ++width) {
        const std::uint32_t bit = std::bit_width(fresh) - 1;
        fresh ^= std::uint64_t{1} << bit;
        seen |= std::uint64_t{1} << bit;
        std::uint32_t from = 0;
        if constexpr (kWidth == 2) {
          from = (reached[parent] >> (step + bit) & 1) ^ parent ^ 1;
        } else {
          while ((reached[from] >> (step + bit) & 1) == 0) ++from;
        }
        next[width].at = base + step + bit;
        next[width].parent = from;
        one_parent &= from == parent;
      }
      if (one_parent | last) {
        add_path(root, level, parent);
        root = level;
        if (last) return add_edge(nodes[parent], next[0].at);
      }
    }
  }

  PageParse& page_;
  const Vocabulary& vocabulary_;
  const std::uint8_t* const text_;
  const std::uint32_t end_;
  std::uint32_t count_;
  std::uint16_t* codes_;
  std::uint32_t* starts_;
  Node nodes_[kMostLevels + 1][kWidth];
};

template <Beam kBeam>
void parse_value(PageParse& page, std::uint32_t begin, std::uint32_t end) {
  Parser<kBeam>(page, end).run(begin);
}
