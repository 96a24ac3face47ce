#include "read/keys/key_search.h"

#include "filter/match/bloom.h"
#include "read/point.h"

namespace optcol {
namespace {

// The first number of `range` for which `is_past` holds, as it does for all later ones, or else the end.
template <class IsPast>
std::uint64_t bisect(RowRange range, IsPast is_past) {
  while (range.begin != range.end) {
    const std::uint64_t middle = range.begin + (range.end - range.begin) / 2;
    range = is_past(middle) ? RowRange{range.begin, middle} : RowRange{middle + 1, range.end};
  }
  return range.begin;
}

// The same, where that is likely to be near the start.
template <class IsPast>
std::uint64_t gallop(RowRange range, IsPast is_past) {
  for (std::uint64_t step = 1; step <= range.end - range.begin; range.begin += step, step *= 2) {
    if (is_past(range.begin + step - 1)) return bisect({range.begin, range.begin + step - 1}, is_past);
  }
  return bisect(range, is_past);
}

// Tags are spread evenly, so the tag says about where it is.
std::uint32_t first_entry_from(const IndexEntries& entries, std::uint64_t least) {
  auto at = static_cast<std::uint32_t>(UInt128{least} * entries.count >> entries.width);
  while (at != 0 && entries[at - 1] >= least) --at;
  while (at != entries.count && entries[at] < least) ++at;
  return at;
}

// The blocks that so many entries are likely to need, from the first of `blocks` on.
RowRange likely_blocks(RowRange blocks, std::uint64_t entries) {
  constexpr std::uint64_t kMostBlocks = 4096;
  return {blocks.begin, std::min(blocks.end, blocks.begin + std::min(kMostBlocks, 2 + entries / 512))};
}

}  // namespace

std::uint64_t KeySearch::hash_of(const filter::KeyView& key) const {
  return is_bytes_ ? filter::hash_key(key.bytes) : filter::hash_key(key.number);
}

std::optional<filter::KeyView> KeySearch::key_at(std::size_t group, std::uint32_t row) {
  thread_local Buffer scratch;
  if (scratch.size() > 1 << 16) scratch = {};
  scratch.clear();
  return filter::stored_key(read_value(file_, {group, column_}, row, scratch), file_.stored_type(column_));
}

// The first of `blocks` is needed now, and the others next.
const std::uint8_t* KeySearch::load_block(const KeyIndex& index, RowRange blocks) {
  const std::size_t block = blocks.begin;
  const auto read = [&](bool alone) {
    if (!loader_) loader_ = std::make_unique<BlockLoader>(file_, 0);
    const Bytes body = loader_->body(all_between(block, alone ? block + 1 : blocks.end),
                                     [&](std::uint64_t each) { return index.position(each); });
    index.check(block, body);
    return body;
  };
  return keep_block(file_, index.position(block), index.block_size(), index.checked(block), true, recent_,
                    read)
      .data();
}

IndexEntries KeySearch::entries(const KeyIndex& index, RowRange blocks, std::uint64_t hash) {
  const std::uint8_t* body = index.checked(blocks.begin).load(std::memory_order_acquire);
  if (body == nullptr) [[unlikely]]
    body = load_block(index, blocks);
  // The block's head says where the bucket is. Guessing first lets the cache misses overlap.
  const IndexShape& shape = index.shape();
  const RowRange buckets = index.buckets_in(blocks.begin);
  const std::uint64_t bucket = shape.bucket_of(hash);
  const std::uint64_t place = (bucket - buckets.begin) << 8 | hash << shape.bucket_bits >> 56;
  const std::uint8_t* guess = body + place * index.block_size() / ((buckets.end - buckets.begin) << 8);
  __builtin_prefetch(guess);
  __builtin_prefetch(guess + 64);
  __builtin_prefetch(std::max(guess, body + 64) - 64);
  return index.entries(blocks.begin, body, bucket);
}

void KeySearch::search_index(const KeyPiece& piece, std::uint64_t hash, std::uint64_t most,
                             std::vector<std::uint64_t>& rows) {
  const KeyIndex& index = *piece.index;
  const std::uint64_t least = index.shape().entry_of(hash, 0);
  RowRange blocks = index.blocks_of(index.shape().bucket_of(hash));
  blocks.begin = gallop({blocks.begin, blocks.end - 1}, [&](std::uint64_t block) {
    const IndexEntries some = entries(index, {block, block + 1}, hash);
    return some[some.count - 1] >= least;
  });
  for (std::uint64_t next = 0; blocks.begin != blocks.end; ++blocks.begin) {
    const IndexEntries some = entries(index, likely_blocks(blocks, most), hash);
    for (std::uint32_t i = first_entry_from(some, least); i < some.count; ++i) {
      const std::uint64_t row = some[i] - least;
      if (row >> index.shape().row_bits != 0) return;
      if (row < next || row >= piece.rows.end - piece.rows.begin)
        corrupt("block {} names row {}, which is out of order or past the end", blocks.begin, row);
      rows.push_back(piece.rows.begin + row);
      if (--most == 0) return;
      next = row + 1;
    }
  }
}

void KeySearch::search_sorted(const KeyPiece& piece, SortOrder order, const filter::KeyView& key,
                              std::uint64_t most, std::vector<std::uint64_t>& rows) {
  const ChunkId id{piece.groups.begin, column_};
  const ChunkEntry& entry = file_.entry(id);
  const auto compare = [&](std::uint64_t row) {
    const std::optional<filter::KeyView> stored = key_at(id.group, static_cast<std::uint32_t>(row));
    if (!stored)
      file_.blame(Error(Error::Kind::corrupt, "a null lies among the values"), id, "order", {0, 0});
    return order.falls ? key <=> *stored : *stored <=> key;
  };
  RowRange found = order.value_rows(entry);
  found.begin = bisect(found, [&](std::uint64_t row) { return std::is_gteq(compare(row)); });
  found.end = found.begin + std::min(most, found.end - found.begin);
  found.end = gallop(found, [&](std::uint64_t row) { return std::is_gt(compare(row)); });
  for (std::uint64_t row = found.begin; row < found.end; ++row) rows.push_back(piece.rows.begin + row);
}

void KeySearch::candidates(const filter::KeyView& key, std::uint64_t most, std::vector<std::uint64_t>& rows) {
  const std::size_t first = rows.size();
  const std::uint64_t hash = hash_of(key);
  map_.for_each_piece(key, [&](const KeyPiece& piece) {
    const std::uint64_t left = most - (rows.size() - first);
    if (left == 0) return false;
    if (!is_chosen(piece)) return true;
    if (piece.order) search_sorted(piece, *piece.order, key, left, rows);
    try {
      if (piece.index) search_index(piece, hash, left, rows);
    } catch (const Error& error) {
      blame_index(error, file_, *piece.member, column_);
    }
    return true;
  });
}

// Returns their bytes.
std::uint64_t KeySearch::want_blocks(const filter::KeyView& key, std::uint64_t most,
                                     Prefetch& prefetch) const {
  const std::uint64_t hash = hash_of(key);
  std::uint64_t bytes = 0;
  map_.for_each_piece(key, [&](const KeyPiece& piece) {
    if (!piece.index || !is_chosen(piece)) return true;
    const KeyIndex& index = *piece.index;
    const RowRange blocks = likely_blocks(index.blocks_of(index.shape().bucket_of(hash)), most);
    for (std::size_t block = blocks.begin; block < blocks.end; ++block) {
      if (index.checked(block) != nullptr || file_.cache().find(index.position(block))) continue;
      prefetch.want({index.position(block), index.position(block + 1)});
      bytes += index.block_size();
    }
    return bytes < Prefetch::kMostBytes;
  });
  return bytes;
}

void KeySearch::candidates(std::span<const filter::KeyView> keys, std::uint64_t most,
                           std::vector<std::uint64_t>& rows, const std::function<bool(std::size_t)>& done) {
  if (!chosen_.empty() && std::ranges::count(chosen_, true) == 0) return;
  Prefetch prefetch(file_);
  for (std::size_t i = 0, planned = 0; i < keys.size(); ++i) {
    if (i == planned && file_.is_far()) {
      prefetch.release();
      for (std::uint64_t bytes = 0; planned < keys.size() && bytes < Prefetch::kMostBytes;)
        bytes += want_blocks(keys[planned++], most, prefetch);
      prefetch.fetch();
    }
    candidates(keys[i], most, rows);
    if (!done(i)) return;
  }
}

}  // namespace optcol
