// The section "index" of a file: a hash index of one column. Safe to share between threads.
//
//   data  = depth:varint  name:blob...  mark:u32  bucket_bits, tag_bits, row_bits:u8  directory
//   block = mark:u32  end:u16 x buckets  entries:bits  unused
//
// The directory has a varint for each block: twice its buckets, plus 1 if the first of them began earlier.
// An entry is a tag above a row number. Blocks are filled, so that no key overflows into another place.
#pragma once

#include <atomic>
#include <memory>

#include "base/bits.h"
#include "layout/footer.h"
#include "layout/row_index.h"
#include "layout/seal.h"

namespace optcol {

inline constexpr std::string_view kIndexSection = "index";

// How a hash and a row become an entry.
struct IndexShape {
  static constexpr std::size_t kMarkBytes = 4;

  unsigned entry_bits() const noexcept { return tag_bits + row_bits; }
  std::uint64_t bucket_of(std::uint64_t hash) const noexcept { return hash >> 1 >> (63 - bucket_bits); }
  std::uint64_t entry_of(std::uint64_t hash, std::uint64_t row) const noexcept {
    return hash << bucket_bits >> (64 - tag_bits) << row_bits | row;
  }

  std::uint32_t mark;
  unsigned bucket_bits;
  unsigned tag_bits;
  unsigned row_bits;
};

// The section's data, but for its directory.
void write_index_head(const Parts& parts, std::size_t part, const IndexShape& shape, Buffer& out);

// The part that the section names, unless its column has an unknown type. Throws Error::Kind::corrupt.
std::optional<std::size_t> indexed_part(const Section& section, const Parts& parts);

// Those of one bucket that lie in one block.
struct IndexEntries {
  std::uint64_t operator[](std::uint32_t i) const noexcept {
    const std::size_t bit = std::size_t{begin + i} * width;
    return load<std::uint64_t>(bits + bit / 8) >> (bit % 8) & ((std::uint64_t{1} << width) - 1);
  }

  const std::uint8_t* bits;
  unsigned width;
  std::uint32_t begin;
  std::uint32_t count;
};

class KeyIndex {
 public:
  // Throws Error::Kind::corrupt.
  explicit KeyIndex(const Section& section);

  const IndexShape& shape() const noexcept { return shape_; }
  std::size_t block_count() const noexcept { return begun_.size(); }
  std::size_t block_size() const noexcept { return block_size_; }
  // For block == block_count(), the end of the last.
  std::uint64_t position(std::size_t block) const noexcept {
    return position_ + block * (block_size_ + kChecksumBytes);
  }

  bool is_continued(std::size_t block) const noexcept { return blocks_[block].continued; }
  RowRange buckets_in(std::size_t block) const noexcept {
    return {begun_.start(block) - (is_continued(block) ? 1 : 0), begun_.start(block + 1)};
  }
  RowRange blocks_of(std::uint64_t bucket) const noexcept {
    const std::size_t guess = begun_.fetch_ahead(bucket);
    for (const std::size_t near :
         {guess - std::min<std::size_t>(guess, 4), guess, std::min(guess + 4, block_count())})
      __builtin_prefetch(blocks_.get() + near);
    const std::size_t first = begun_.find(bucket);
    if (bucket + 1 < begun_.start(first + 1)) return {first, first + 1};
    if (bucket + 1 == begun_.rows()) return {first, block_count()};
    const std::size_t next = begun_.find(bucket + 1);
    return {first, next + (is_continued(next) ? 1 : 0)};
  }

  // As PageList::checked.
  std::atomic<const std::uint8_t*>& checked(std::size_t block) const noexcept {
    return blocks_[block].checked;
  }
  // Throws Error::Kind::corrupt unless entries() is safe on this body of the block.
  void check(std::size_t block, Bytes body) const;

  IndexEntries entries(std::size_t block, const std::uint8_t* body, std::uint64_t bucket) const noexcept {
    const RowRange buckets = buckets_in(block);
    const std::uint8_t* ends = body + IndexShape::kMarkBytes;
    const std::uint8_t* end = ends + 2 * (bucket - buckets.begin);
    const std::uint32_t begin = end == ends ? 0 : load<std::uint16_t>(end - 2);
    return {ends + 2 * (buckets.end - buckets.begin), shape_.entry_bits(), begin,
            load<std::uint16_t>(end) - begin};
  }

 private:
  struct Block {
    std::atomic<const std::uint8_t*> checked = nullptr;
    bool continued = false;
  };

  IndexShape shape_{};
  RowIndex begun_;  // Its "rows" are the buckets that begin in each block.
  std::unique_ptr<Block[]> blocks_;
  std::uint64_t position_;
  std::size_t block_size_;
};

}  // namespace optcol
