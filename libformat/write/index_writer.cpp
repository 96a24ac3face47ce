#include "write/index_writer.h"

#include <algorithm>
#include <array>
#include <deque>
#include <numeric>
#include <utility>

#include "filter/match/bloom.h"
#include "layout/key_index.h"
#include "layout/sections.h"

namespace optcol {
namespace {

constexpr unsigned kPileBits = 8;
constexpr std::uint64_t kMostIndexedRows = std::uint64_t{1} << 32;

// A bucket has 16 to 32 keys, so with a tag of 16 bits about one absent key in 2,500 costs a read of the
// column. Past 2^27 rows the tags shrink, so that a row never takes 6 bytes.
IndexShape choose_index_shape(std::uint64_t rows, std::uint64_t keys, std::uint32_t mark) {
  const auto bits_below = [](std::uint64_t count) {
    return static_cast<unsigned>(std::bit_width(std::max<std::uint64_t>(count, 1) - 1));
  };
  return {mark, bits_below(ceil_div(keys, 32)), std::min(16U, 43 - bits_below(rows)), bits_below(rows)};
}

// Up to 4 KiB with its checksum, and such that the last block is nearly full too.
std::size_t choose_block_size(const IndexShape& shape, std::uint64_t keys) {
  constexpr std::uint64_t kMost = 4096 - kChecksumBytes - IndexShape::kMarkBytes;
  constexpr std::uint64_t kSlack = 160;  // For the bucket that does not fit.
  const std::uint64_t bytes =
      (std::uint64_t{2} << shape.bucket_bits) + ceil_div(keys * shape.entry_bits(), 8);
  return IndexShape::kMarkBytes + (bytes <= kMost ? bytes : bytes / ceil_div(bytes, kMost - kSlack) + kSlack);
}

// Fills blocks with entries, which come in order.
class BlockPacker {
 public:
  BlockPacker(const IndexShape& shape, std::size_t block_size, std::uint64_t& position, ByteSink& sink,
              Buffer& directory)
      : shape_(shape), block_size_(block_size), position_(position), sink_(sink), directory_(directory) {}

  void add(std::uint64_t hash, std::uint64_t row) {
    while (next_bucket_ <= shape_.bucket_of(hash)) begin_bucket();
    while (entries_.size() == room_) make_room();
    entries_.push_back(shape_.entry_of(hash, row));
  }

  // Returns the number of blocks.
  std::uint64_t finish() {
    while (next_bucket_ >> shape_.bucket_bits == 0) begin_bucket();
    end_block();
    sink_.write(bytes_of(blocks_));
    return block_count_;
  }

 private:
  std::size_t free_bytes(std::size_t buckets) const {
    return block_size_ - IndexShape::kMarkBytes - 2 * buckets;
  }

  void begin_bucket() {
    if (free_bytes(starts_.size()) < 2 + ceil_div(entries_.size() * shape_.entry_bits(), 8)) end_block();
    open_bucket();
    ++next_bucket_;
  }

  void open_bucket() {
    starts_.push_back(entries_.size());
    room_ = 8 * free_bytes(starts_.size()) / shape_.entry_bits();
  }

  // The last bucket moves to the next block, unless that would waste a tenth of this one. Only repeated
  // keys make a bucket so large.
  void make_room() {
    constexpr std::size_t kMostMoved = 72;
    const bool moves = starts_.size() > 1 && entries_.size() - starts_.back() <= kMostMoved;
    std::vector<std::uint64_t> moved;
    if (moves) {
      moved.assign(entries_.begin() + static_cast<std::ptrdiff_t>(starts_.back()), entries_.end());
      entries_.resize(starts_.back());
      starts_.pop_back();
    }
    end_block();
    continued_ = !moves;
    open_bucket();
    entries_.insert(entries_.end(), moved.begin(), moved.end());
  }

  void end_block() {
    if (blocks_.size() >= 1 << 20) {
      sink_.write(bytes_of(blocks_));
      blocks_.clear();
    }
    const std::span block(blocks_.extend(block_size_ + kChecksumBytes), block_size_ + kChecksumBytes);
    std::ranges::fill(block, 0);
    store(block.data(), shape_.mark);
    std::uint8_t* at = block.data() + IndexShape::kMarkBytes;
    for (std::size_t i = 1; i <= starts_.size(); ++i, at += 2)
      store(at, static_cast<std::uint16_t>(i < starts_.size() ? starts_[i] : entries_.size()));
    const unsigned width = shape_.entry_bits();
    std::uint64_t word = 0;
    unsigned used = 0;
    for (const std::uint64_t entry : entries_) {
      store(at, word |= entry << used);  // The checksum's place takes what runs over.
      used += width;
      at += used / 8;
      word >>= used / 8 * 8;
      used %= 8;
    }
    seal(block, position_, 0);
    position_ += block.size();
    put_varint(directory_, 2 * starts_.size() + (std::exchange(continued_, false) ? 1 : 0));
    ++block_count_;
    starts_.clear();
    entries_.clear();
  }

  IndexShape shape_;
  std::size_t block_size_;
  std::uint64_t& position_;
  ByteSink& sink_;
  Buffer& directory_;
  Buffer blocks_;  // Sealed, and not yet written.
  std::uint64_t block_count_ = 0;
  std::uint64_t next_bucket_ = 0;

  // Of the block that is filling:
  std::vector<std::size_t> starts_;  // Of its buckets, among its entries.
  std::vector<std::uint64_t> entries_;
  std::size_t room_ = 0;
  bool continued_ = false;
};

// Keeps the order of numbers whose top `bits` are equal.
void sort_by_top_bits(Buffer& numbers, unsigned bits) {
  constexpr unsigned kDigitBits = 11;
  if (numbers.as<std::uint64_t>().size() < 256) return void(std::ranges::sort(numbers.as<std::uint64_t>()));
  const auto digit = static_cast<unsigned>(ceil_div(bits, ceil_div(bits, kDigitBits)));
  Buffer other(numbers.size());
  for (unsigned shift = 64 - bits; shift < 64; shift += digit) {
    std::array<std::size_t, 1 << kDigitBits> places{};
    const std::span from = numbers.as<std::uint64_t>();
    const std::uint64_t mask = low_bits(digit);
    for (const std::uint64_t number : from) ++places[number >> shift & mask];
    std::exclusive_scan(places.begin(), places.end(), places.begin(), std::size_t{0});
    std::uint64_t* to = other.as<std::uint64_t>().data();
    for (const std::uint64_t number : from) to[places[number >> shift & mask]++] = number;
    numbers.swap(other);
  }
}

}  // namespace

HashedKeys::HashedKeys(const Column& values)
    : rows(values.rows), hashes(filter::hash_keys(values)), validity(values.validity) {}

IndexWriter::IndexWriter(const Parts& parts, std::size_t part)
    : parts_(parts), part_(part), piles_(1 << kPileBits) {
  if (suits_as_key(parts.type(part))) return;
  fail(Error::Kind::usage,
       "column {} has the type {}, which can have no index; keys are strings, binary, integers, decimals, "
       "dates or times",
       in_quotes(parts.path(part)), type_id_name(parts.type(part)));
}

void IndexWriter::Pile::push(Record record) {
  if (const std::size_t size = filling.size(); size == filling.capacity()) [[unlikely]] {
    full.push_back(std::exchange(filling, {}));
    filling.reserve(std::clamp<std::size_t>(2 * size, 16, 8192));
  }
  filling.push_back(record);
}

void IndexWriter::add(const HashedKeys& keys) {
  if (rows_ + keys.rows > kMostIndexedRows) {
    fail(Error::Kind::input, "a file with an index holds at most {} rows; divide the table among files",
         kMostIndexedRows);
  }
  const bool has_nulls = keys.hashes.size() != keys.rows;
  const std::uint64_t first = rows_;
  std::uint64_t digest = digest_;
  std::uint64_t row = first;
  for (const std::uint64_t hash : keys.hashes) {
    while (has_nulls && !get_bit(keys.validity.data(), row - first)) ++row;
    Pile& pile = piles_[hash >> (64 - kPileBits)];
    std::uint64_t step = row - std::exchange(pile.last_row, row);
    for (; step >= kLongestStep; step -= kLongestStep) pile.push({0, 0, kLongestStep});
    pile.push({static_cast<std::uint16_t>(hash >> 40), static_cast<std::uint16_t>(hash >> 24),
               static_cast<std::uint16_t>(step)});
    digest = (digest + hash + row++) * 0x9E3779B97F4A7C15;
  }
  digest_ = digest;
  rows_ += keys.rows;
  keys_ += keys.hashes.size();
}

// Each key as a uint64_t: the top `bits` of its record's hash, and its row in the lower half.
Buffer IndexWriter::sorted(Pile pile, unsigned bits) {
  pile.full.push_back(std::move(pile.filling));
  std::size_t records = 0;
  for (const std::vector<Record>& slab : pile.full) records += slab.size();
  Buffer keys(records * sizeof(std::uint64_t));
  std::uint64_t* out = keys.as<std::uint64_t>().data();
  const std::uint64_t mask = ~low_bits(64 - bits);
  std::size_t count = 0;
  std::uint64_t row = 0;
  for (std::vector<Record>& slab : pile.full) {
    for (const Record record : std::exchange(slab, {})) {
      row += record.step;
      out[count] = ((std::uint64_t{record.high} << 48 | std::uint64_t{record.low} << 32) & mask) | row;
      count += record.step != kLongestStep ? 1 : 0;
    }
  }
  keys.resize(count * sizeof(std::uint64_t));
  sort_by_top_bits(keys, bits);
  return keys;
}

Section IndexWriter::finish(std::uint64_t& position, ByteSink& sink, Executor& executor) {
  const IndexShape shape = choose_index_shape(rows_, keys_, static_cast<std::uint32_t>(digest_ >> 32));
  const std::size_t block_size = choose_block_size(shape, keys_);
  write_index_head(parts_, part_, shape, data_);
  BlockPacker packer(shape, block_size, position, sink, data_);

  // Packing takes about a third as long as sorting, so more threads would only hold memory.
  Executor alone(1);
  Executor& sorter = keys_ < 1 << 18 ? alone : executor;
  const std::size_t ahead = std::min(sorter.threads(), 4U);
  const unsigned bits = shape.bucket_bits + shape.tag_bits - kPileBits;
  std::deque<std::future<Buffer>> sorting;
  for (std::uint64_t pile = 0, next = 0; pile < piles_.size(); ++pile, sorting.pop_front()) {
    for (; next < std::min<std::uint64_t>(pile + ahead + 1, piles_.size()); ++next) {
      sorting.push_back(sorter.submit(
          [own = std::move(piles_[next]), bits]() mutable { return sorted(std::move(own), bits); }));
    }
    const Buffer keys = sorting.front().get();
    for (const std::uint64_t key : keys.as<std::uint64_t>())
      packer.add(pile << (64 - kPileBits) | key >> 32 << (32 - kPileBits), key & low_bits(32));
  }
  const std::uint64_t block_count = packer.finish();
  return {
      .name = kIndexSection, .data = bytes_of(data_), .block_count = block_count, .block_size = block_size};
}

}  // namespace optcol
