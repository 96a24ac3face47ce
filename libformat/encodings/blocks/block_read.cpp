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

void read_all(ByteReader& in, Words out, unsigned depth);

Buffer read_child(ByteReader& in, std::uint32_t count, unsigned depth) {
  Buffer child(count * sizeof(std::uint64_t));
  read_all(in, child.as<std::uint64_t>(), depth);
  return child;
}

void read_runs(ByteReader& in, const Node& node, Words out, unsigned depth) {
  PageBits scratch;
  const std::uint8_t* starts = node.subset->bits(scratch);
  if (!get_bit(starts, 0)) node.check();
  const Buffer child = read_child(in, node.children[0], depth);
  page_kernels().repeat(starts, child.as<std::uint64_t>().data(), out);
}

void read_all(ByteReader& in, Words out, unsigned depth) {
  if (out.empty()) return;
  const Node node(in, static_cast<std::uint32_t>(out.size()), depth++);
  switch (node.kind) {
    case BlockKind::packed:
      if (node.bits == 0) return std::fill(out.begin(), out.end(), node.base);
      return page_kernels().unpack(node.packed, node.bits, node.base, out);
    case BlockKind::step:
      read_all(in, out, depth);
      for (std::uint64_t& value : out) value = node.base + node.factor * value;
      return;
    case BlockKind::line:
      read_all(in, out, depth);
      for (std::size_t i = 0; i < out.size(); ++i) out[i] += node.rise(i);
      return;
    case BlockKind::frames: {
      const Buffer frames = read_child(in, node.children[0], depth);
      read_all(in, out, depth);
      std::size_t i = 0;
      for (const std::uint64_t frame : frames.as<std::uint64_t>()) {
        for (const std::size_t end = std::min(out.size(), i + (std::size_t{1} << node.bits)); i < end; ++i) {
          out[i] += frame;
        }
      }
      return;
    }
    case BlockKind::runs:
      return read_runs(in, node, out, depth);
    case BlockKind::split: {
      PageBits scratch;
      const std::uint8_t* bits = node.subset->bits(scratch);
      const Buffer others = read_child(in, node.children[0], depth);
      const Buffer members = read_child(in, node.children[1], depth);
      return page_kernels().merge(bits, others.as<std::uint64_t>().data(), members.as<std::uint64_t>().data(),
                                  out);
    }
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

void read_block(ByteReader& in, std::span<std::uint64_t> out) { read_all(in, out, 0); }

}  // namespace optcol
