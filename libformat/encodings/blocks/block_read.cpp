#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "encodings/blocks/block.h"
#include "encodings/blocks/subset.h"
#include "encodings/kernels/kernels.h"
#include "optcol/batch.h"

namespace optcol {
namespace {

// One node of the tree, without its children.
struct Node {
  [[gnu::always_inline]] Node(ByteReader& in, std::uint32_t count, unsigned depth) : children{count, 0} {
    if (depth == kMaxBlockDepth) corrupt("integer blocks nest more than {} deep", kMaxBlockDepth);
    const auto tag = in.fixed<std::uint8_t>();
    kind = std::max(static_cast<BlockKind>(tag), BlockKind::packed);
    switch (kind) {
      case BlockKind::packed:
        bits = tag;
        base = static_cast<std::uint64_t>(in.signed_varint());
        packed = in.take(ceil_div(std::uint64_t{count} * bits, 8)).data();
        children[0] = 0;
        return;
      case BlockKind::step:
        base = static_cast<std::uint64_t>(in.signed_varint());
        factor = in.varint();
        return;
      case BlockKind::line:
        factor = static_cast<std::uint64_t>(in.signed_varint());
        base = in.fixed<std::uint16_t>();
        return;
      case BlockKind::frames:
        bits = in.fixed<std::uint8_t>();
        if (bits > 15) corrupt("frames have a shift of {}, more than 15", bits);
        children = {((count - 1) >> bits) + 1, count};
        return;
      case BlockKind::runs:
        children[0] = subset.emplace(in, count).members();
        return;
      case BlockKind::split:
        children[1] = subset.emplace(in, count).members();
        children[0] = count - children[1];
        return;
    }
    corrupt("{} is no kind of integer block", tag);
  }

  void check() const {
    if (subset) subset->check();
    if (kind == BlockKind::runs && !subset->find(0).member) corrupt("the first value starts no run");
  }

  std::uint64_t rise(std::uint64_t i) const noexcept { return i * factor + (i * base >> 16); }

  BlockKind kind;
  unsigned bits = 0;         // The width of packed numbers, or the shift of frames.
  std::uint64_t base = 0;    // For a line, its fraction.
  std::uint64_t factor = 0;  // The step or the slope.
  const std::uint8_t* packed = nullptr;
  std::optional<Subset> subset;
  std::array<std::uint32_t, 2> children;  // Their counts.
};

template <bool kCheck>
unsigned walk(ByteReader& in, std::uint32_t count, unsigned depth) {
  if (count == 0) return 0;
  const Node node(in, count, depth);
  if (kCheck) node.check();
  if (node.kind == BlockKind::packed) return node.bits != 0 ? 1 : depth == 0 ? kConstantBlock : 0;
  const unsigned first = walk<kCheck>(in, node.children[0], depth + 1);
  const unsigned second = walk<kCheck>(in, node.children[1], depth + 1);
  return first | second | 1U << (static_cast<unsigned>(node.kind) - static_cast<unsigned>(BlockKind::packed));
}

// The bits of a subset from some position on.
class SubsetBits {
 public:
  SubsetBits(const Subset& subset, std::uint32_t size, Extent wanted) : data_(subset.bits(scratch_)) {
    const auto rank = [&](std::uint32_t position) {
      return position == size ? subset.members() : position == 0 ? 0 : subset.find(position).rank;
    };
    members_ = {rank(wanted.first), 0};
    members_.count = rank(wanted.first + wanted.count) - members_.first;
    if (wanted.first == 0) return;
    for (std::uint32_t i = 0; i < wanted.count; i += 64)
      store(&scratch_[i / 8], load_bits(data_, wanted.first + i));
    data_ = scratch_.data();
  }

  const std::uint8_t* data() const noexcept { return data_; }
  // The ranks of those among the wanted positions.
  Extent members() const noexcept { return members_; }

  // Unless the first wanted position is a member, moves the last member before it there. There is one.
  void include_last_member() noexcept {
    if (get_bit(data_, 0)) return;
    scratch_[0] |= 1;
    members_ = {members_.first - 1, members_.count + 1};
  }

 private:
  PageBits scratch_;
  const std::uint8_t* data_;
  Extent members_{};
};

// Limits on a block's integers, as if its arithmetic did not wrap around.
struct Limits {
  std::int64_t least;
  std::int64_t most;
};

// None if they are far beyond 32 bits, or if the block is empty.
std::optional<Limits> find_limits(ByteReader& in, std::uint32_t count, unsigned depth) {
  constexpr std::int64_t kFar = std::int64_t{1} << 34;
  const auto near = [](Int128 least, Int128 most) -> std::optional<Limits> {
    if (least < -kFar || most > kFar) return std::nullopt;
    return Limits{static_cast<std::int64_t>(least), static_cast<std::int64_t>(most)};
  };
  if (count == 0) return std::nullopt;
  const Node node(in, count, depth++);
  const Int128 base = static_cast<std::int64_t>(node.base);
  if (node.kind == BlockKind::packed)
    return node.bits > 32 ? std::nullopt : near(base, base + low_bits(node.bits));
  const std::optional<Limits> a = find_limits(in, node.children[0], depth);
  if (!a || node.kind == BlockKind::runs) return a;
  if (node.kind == BlockKind::step)
    return near(base + Int128{a->least} * node.factor, base + Int128{a->most} * node.factor);
  if (node.kind == BlockKind::line) {
    const Int128 rise = Int128{static_cast<std::int64_t>(node.factor)} * count;
    return near(a->least + std::min<Int128>(rise, 0), a->most + std::max<Int128>(rise, 0) + count);
  }
  const std::optional<Limits> b = find_limits(in, node.children[1], depth);
  if (!b) return b;
  if (node.kind == BlockKind::frames) return near(a->least + b->least, a->most + b->most);
  return Limits{std::min(a->least, b->least), std::max(a->most, b->most)};
}

// Decodes the integers from some index on, modulo the size of a Word. No packed number is wider than that.
template <class Word>
class RangeReader {
 public:
  using Words = std::span<Word>;

  explicit RangeReader(ByteReader& in) : in_(in) {}

  void read(std::uint32_t count, std::uint32_t first, Words out, unsigned depth) {
    if (out.empty()) return void(walk<false>(in_, count, depth));
    const Node node(in_, count, depth++);
    switch (node.kind) {
      case BlockKind::packed:
        return read_packed(node, first, out);
      case BlockKind::step:
        read(count, first, out, depth);
        for (Word& value : out) value = static_cast<Word>(node.base) + static_cast<Word>(node.factor) * value;
        return;
      case BlockKind::line:
        read(count, first, out, depth);
        for (std::size_t i = 0; i < out.size(); ++i) out[i] += static_cast<Word>(node.rise(first + i));
        return;
      case BlockKind::frames:
        return read_frames(node, first, out, depth);
      case BlockKind::runs:
        return read_runs(node, count, first, out, depth);
      case BlockKind::split:
        return read_split(node, count, first, out, depth);
    }
  }

 private:
  // Padded words, which lie in `storage` once the stack has no more room.
  Words scratch(std::size_t count, Buffer& storage) {
    const std::size_t padded = count + kPadding / sizeof(Word);
    if (used_ + padded <= stack_.size()) return {&stack_[std::exchange(used_, used_ + padded)], count};
    return {storage.extend<Word>(count), count};
  }

  Words read_child(const Node& node, std::uint32_t first, std::size_t wanted, unsigned depth,
                   Buffer& storage) {
    const Words child = scratch(wanted, storage);
    read(node.children[0], first, child, depth);
    return child;
  }

  void read_packed(const Node& node, std::size_t first, Words out) const {
    const auto base = static_cast<Word>(node.base);
    if (node.bits == 0) return std::fill(out.begin(), out.end(), base);
    for (; first % 8 != 0 && !out.empty(); out = out.subspan(1))
      out[0] = base + static_cast<Word>(load_bits(node.packed, first++ * node.bits) & low_bits(node.bits));
    if (!out.empty()) kernels_.unpack(node.packed + first / 8 * node.bits, node.bits, base, out);
  }

  void read_frames(const Node& node, std::uint32_t first, Words out, unsigned depth) {
    const std::uint32_t frame = first >> node.bits;
    Buffer storage;
    const Words frames =
        read_child(node, frame, ((first + out.size() - 1) >> node.bits) - frame + 1, depth, storage);
    read(node.children[1], first, out, depth);
    const std::size_t size = std::size_t{1} << node.bits;
    std::size_t i = 0;
    std::size_t end = (frame << node.bits) - std::size_t{first};
    for (const Word base : frames) {
      for (end = std::min(out.size(), end + size); i < end; ++i) out[i] += base;
    }
  }

  void read_runs(const Node& node, std::uint32_t count, std::uint32_t first, Words out, unsigned depth) {
    SubsetBits starts(*node.subset, count, {first, static_cast<std::uint32_t>(out.size())});
    if (!node.subset->find(0).member) node.check();
    starts.include_last_member();  // The first run may have begun before the wanted integers.
    Buffer storage;
    const Words child = read_child(node, starts.members().first, starts.members().count, depth, storage);
    kernels_.repeat(starts.data(), child.data(), out);
  }

  void read_split(const Node& node, std::uint32_t count, std::uint32_t first, Words out, unsigned depth) {
    const SubsetBits bits(*node.subset, count, {first, static_cast<std::uint32_t>(out.size())});
    const Extent inside = bits.members();
    Buffer storage;
    const Words both = scratch(out.size(), storage);
    const Words others = both.first(out.size() - inside.count);
    const Words members = both.last(inside.count);
    read(node.children[0], first - inside.first, others, depth);
    read(node.children[1], inside.first, members, depth);
    kernels_.merge(bits.data(), others.data(), members.data(), out);
  }

  ByteReader& in_;
  const BlockKernels<Word>& kernels_ = page_kernels().blocks<Word>();
  std::array<Word, 4096> stack_;
  std::size_t used_ = 0;
};

}  // namespace

unsigned check_block(ByteReader& in, std::uint32_t count) { return walk<true>(in, count, 0); }

std::uint64_t tree_value(ByteReader& in, std::uint32_t count, std::uint32_t index, unsigned depth) {
  const Node node(in, count, depth++);
  switch (node.kind) {
    case BlockKind::step:
      return node.base + node.factor * block_value(in, count, index, depth);
    case BlockKind::line:
      return node.rise(index) + block_value(in, count, index, depth);
    case BlockKind::frames: {
      const std::uint64_t frame = block_value(in, node.children[0], index >> node.bits, depth);
      return frame + block_value(in, count, index, depth);
    }
    case BlockKind::runs: {
      const Subset::Place place = node.subset->find(index);
      return block_value(in, node.children[0], place.member ? place.rank : place.rank - 1, depth);
    }
    default:
      break;
  }
  const Subset::Place place = node.subset->find(index);
  if (place.member) {
    walk<false>(in, node.children[0], depth);
    return block_value(in, node.children[1], place.rank, depth);
  }
  const std::uint64_t value = block_value(in, node.children[0], index - place.rank, depth);
  walk<false>(in, node.children[1], depth);
  return value;
}

void read_block(ByteReader& in, std::uint32_t count, std::uint32_t first, std::span<std::uint64_t> out) {
  RangeReader<std::uint64_t>(in).read(count, first, out, 0);
}

bool read_narrow_block(ByteReader& in, std::uint32_t count, std::uint32_t first, bool is_signed,
                       std::span<std::uint32_t> out) {
  ByteReader ahead = in;
  const std::optional<Limits> limits = find_limits(ahead, count, 0);
  const std::int64_t least = is_signed ? INT32_MIN : 0;
  if (!limits || limits->least < least || limits->most > least + UINT32_MAX) return false;
  RangeReader<std::uint32_t>(in).read(count, first, out, 0);
  return true;
}

}  // namespace optcol
