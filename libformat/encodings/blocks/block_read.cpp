#include <algorithm>
#include <optional>

#include "encodings/blocks/block.h"
#include "encodings/blocks/subset.h"
#include "encodings/kernels/kernels.h"

namespace optcol {
namespace {

using Words = std::span<std::uint64_t>;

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

 private:
  PageBits scratch_;
  const std::uint8_t* data_;
  Extent members_{};
};

void read_some(ByteReader& in, std::uint32_t count, std::uint32_t first, Words out, unsigned depth);

Buffer read_child(ByteReader& in, std::uint32_t count, Extent wanted, unsigned depth) {
  Buffer child(wanted.count * sizeof(std::uint64_t));
  read_some(in, count, wanted.first, child.as<std::uint64_t>(), depth);
  return child;
}

void read_packed(const Node& node, std::size_t first, Words out) {
  if (node.bits == 0) return std::fill(out.begin(), out.end(), node.base);
  for (; first % 8 != 0 && !out.empty(); out = out.subspan(1))
    out[0] = node.base + (load_bits(node.packed, first++ * node.bits) & low_bits(node.bits));
  if (!out.empty()) page_kernels().unpack(node.packed + first / 8 * node.bits, node.bits, node.base, out);
}

void read_frames(ByteReader& in, const Node& node, std::uint32_t first, Words out, unsigned depth) {
  const std::uint32_t frame = first >> node.bits;
  const auto last = static_cast<std::uint32_t>((first + out.size() - 1) >> node.bits);
  const Buffer frames = read_child(in, node.children[0], {frame, last - frame + 1}, depth);
  read_some(in, node.children[1], first, out, depth);
  std::size_t i = 0;
  std::size_t end = (frame << node.bits) - std::size_t{first};
  for (const std::uint64_t base : frames.as<std::uint64_t>()) {
    for (end = std::min(out.size(), end + (std::size_t{1} << node.bits)); i < end; ++i) out[i] += base;
  }
}

void read_runs(ByteReader& in, const Node& node, std::uint32_t count, Extent wanted, Words out,
               unsigned depth) {
  const SubsetBits starts(*node.subset, count, wanted);
  if (!node.subset->find(0).member) node.check();
  // The first run may have begun before the wanted integers.
  const std::uint32_t begun = get_bit(starts.data(), 0) ? 0 : 1;
  const Buffer child = read_child(in, node.children[0],
                                  {starts.members().first - begun, starts.members().count + begun}, depth);
  if (begun == 0) return page_kernels().repeat(starts.data(), child.as<std::uint64_t>().data(), out);
  const std::uint64_t* run = child.as<std::uint64_t>().data();
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = *(run += get_bit(starts.data(), i) ? 1 : 0);
}

void read_split(ByteReader& in, const Node& node, std::uint32_t count, Extent wanted, Words out,
                unsigned depth) {
  const SubsetBits bits(*node.subset, count, wanted);
  const Extent inside = bits.members();
  const Buffer others =
      read_child(in, node.children[0], {wanted.first - inside.first, wanted.count - inside.count}, depth);
  const Buffer members = read_child(in, node.children[1], inside, depth);
  page_kernels().merge(bits.data(), others.as<std::uint64_t>().data(), members.as<std::uint64_t>().data(),
                       out);
}

void read_some(ByteReader& in, std::uint32_t count, std::uint32_t first, Words out, unsigned depth) {
  if (out.empty()) return void(walk<false>(in, count, depth));
  const Node node(in, count, depth++);
  const Extent wanted{first, static_cast<std::uint32_t>(out.size())};
  switch (node.kind) {
    case BlockKind::packed:
      return read_packed(node, first, out);
    case BlockKind::step:
      read_some(in, count, first, out, depth);
      for (std::uint64_t& value : out) value = node.base + node.factor * value;
      return;
    case BlockKind::line:
      read_some(in, count, first, out, depth);
      for (std::size_t i = 0; i < out.size(); ++i) out[i] += node.rise(first + i);
      return;
    case BlockKind::frames:
      return read_frames(in, node, first, out, depth);
    case BlockKind::runs:
      return read_runs(in, node, count, wanted, out, depth);
    case BlockKind::split:
      return read_split(in, node, count, wanted, out, depth);
  }
}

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
  read_some(in, count, first, out, 0);
}

}  // namespace optcol
