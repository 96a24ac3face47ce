#include "layout/key_index.h"

namespace optcol {
namespace {

std::vector<std::string_view> read_index_path(ByteReader& in) {
  std::vector<std::string_view> path(in.varint("the length of its path", 1, kMaxTypeDepth + 1));
  for (std::string_view& name : path) name = text_of(in.blob());
  return path;
}

}  // namespace

void write_index_head(const Parts& parts, std::size_t part, const IndexShape& shape, Buffer& out) {
  std::vector<std::size_t> path{part};
  while (parts[path.back()].parent != path.back()) path.push_back(parts[path.back()].parent);
  put_varint(out, path.size());
  for (; !path.empty(); path.pop_back()) put_blob(out, parts[path.back()].field->name);
  out.push(shape.mark);
  for (const unsigned bits : {shape.bucket_bits, shape.tag_bits, shape.row_bits})
    out.push(static_cast<std::uint8_t>(bits));
}

std::optional<std::size_t> indexed_part(const Section& section, const Parts& parts) {
  ByteReader in(section.data);
  std::size_t part = 0;
  RowRange choices{0, parts.columns()};
  for (const std::string_view name : read_index_path(in)) {
    for (part = choices.begin; part < choices.end && parts[part].field->name != name;) ++part;
    if (part == choices.end) corrupt("it names {}, which is no column or field", in_quotes(name));
    if (parts.type(part) == TypeId::unknown) return std::nullopt;
    choices = {parts[part].first_child, parts[part].first_child + parts[part].children()};
  }
  if (parts[part].repeated || is_nested(parts.type(part)))
    corrupt("it names {}, which has no key in each row", in_quotes(parts.path(part)));
  return part;
}

KeyIndex::KeyIndex(const Section& section) : position_(section.position), block_size_(section.block_size) {
  ByteReader in(section.data);
  read_index_path(in);
  shape_.mark = in.fixed<std::uint32_t>();
  for (unsigned* bits : {&shape_.bucket_bits, &shape_.tag_bits, &shape_.row_bits})
    *bits = in.fixed<std::uint8_t>();
  if (shape_.bucket_bits > 32 || shape_.tag_bits < 1 || shape_.tag_bits > 32 || shape_.entry_bits() > 56) {
    corrupt("it has {} bits for a bucket, {} for a tag and {} for a row", shape_.bucket_bits, shape_.tag_bits,
            shape_.row_bits);
  }
  if (section.block_count > in.left())
    corrupt("its directory lacks some of its {} blocks", section.block_count);

  const std::uint64_t room = (std::max(block_size_, IndexShape::kMarkBytes) - IndexShape::kMarkBytes) / 2;
  std::vector<std::uint64_t> starts(section.block_count + 1);
  blocks_ = std::make_unique<Block[]>(section.block_count);
  for (std::size_t block = 0; block < section.block_count; ++block) {
    const std::uint64_t step = in.varint();
    if (step < 2 || step / 2 > room)
      corrupt("block {} has {} buckets, in {} bytes", block, step / 2, block_size_);
    blocks_[block].continued = step % 2 != 0;
    starts[block + 1] = starts[block] + step / 2 - step % 2;
  }
  in.expect_end("its directory");
  if (starts.back() != std::uint64_t{1} << shape_.bucket_bits)
    corrupt("its blocks hold {} buckets, not {}", starts.back(), std::uint64_t{1} << shape_.bucket_bits);
  if (is_continued(0)) corrupt("its first block continues a bucket");
  begun_ = RowIndex(std::move(starts));
}

void KeyIndex::check(std::size_t block, Bytes body) const {
  ByteReader in(body);
  if (in.fixed<std::uint32_t>() != shape_.mark) corrupt("block {} is that of another index", block);
  const RowRange buckets = buckets_in(block);
  std::uint16_t count = 0;
  for (std::uint64_t bucket = buckets.begin; bucket < buckets.end; ++bucket) {
    const auto end = in.fixed<std::uint16_t>();
    if (end < count) corrupt("in block {}, bucket {} ends before it starts", block, bucket);
    count = end;
  }
  if (std::uint64_t{count} * shape_.entry_bits() > 8 * in.left())
    corrupt("block {} has no room for its {} entries", block, count);
  const bool goes_on = block + 1 < block_count() && is_continued(block + 1);
  if ((is_continued(block) && entries(block, body.data(), buckets.begin).count == 0) ||
      (goes_on && entries(block, body.data(), buckets.end - 1).count == 0)) {
    corrupt("block {} has no entry of a bucket that it shares with its neighbour", block);
  }
}

}  // namespace optcol
