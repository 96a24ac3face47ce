#include "filter/match/bloom.h"

#include <algorithm>

#include "base/hash.h"
#include "encodings/page.h"
#include "filter/match/keys.h"

namespace optcol::filter {
namespace {

template <class Use>
void for_each_bloom_bit(std::uint64_t hash, Use use) {
  for (int i = 0; i < 8; ++i) use((hash *= 0x9E3779B97F4A7C15) >> 55);
}

// Close to the number of distinct hashes: one in 2^shift is counted.
std::size_t distinct_hashes(std::span<const std::uint64_t> hashes) {
  for (unsigned shift = 6;; shift -= 3) {
    std::vector<std::uint64_t> sample;
    std::uint64_t recent[1024] = {};  // Spares the sort most repeats.
    for (const std::uint64_t hash : hashes) {
      if ((hash & low_bits(shift)) == 0 && std::exchange(recent[hash >> 54], hash) != hash)
        sample.push_back(hash);
    }
    std::sort(sample.begin(), sample.end());
    const std::size_t count = std::unique(sample.begin(), sample.end()) - sample.begin();
    if (count >= 512 || shift == 0) return count << shift;
  }
}

}  // namespace

std::uint64_t hash_key(std::string_view key) { return xxh3(bytes_of(key), 0); }

std::uint64_t hash_key(Int128 key) { return hash_key({reinterpret_cast<const char*>(&key), sizeof key}); }

std::vector<std::uint64_t> hash_keys(const Column& values) {
  std::vector<std::uint64_t> hashes;
  hashes.reserve(values.rows - values.nulls);
  const auto add_all = [&](auto key_at) {
    for (std::size_t row = 0; row < values.rows; ++row) {
      if (!values.is_null(row)) hashes.push_back(hash_key(key_at(row)));
    }
  };
  if (is_bytes(values.type)) {
    add_all([&](std::size_t row) { return values.bytes(row); });
  } else {
    visit_numbers(values, [&](auto numbers) {
      add_all([&](std::size_t row) { return Int128{key_of(numbers[row])}; });
    });
  }
  return hashes;
}

std::uint64_t bloom_block_of(std::uint64_t hash, std::uint64_t block_count) noexcept {
  return static_cast<std::uint64_t>(UInt128{hash} * block_count >> 64);
}

bool bloom_block_has(const std::uint8_t* block, std::uint64_t hash) noexcept {
  bool all = true;
  for_each_bloom_bit(hash, [&](std::size_t bit) { all &= get_bit(block, bit); });
  return all;
}

Buffer write_bloom(const Column& values) {
  constexpr std::size_t kBitsPerKey = 20;  // About one absent key in 4,000 passes.
  constexpr std::size_t kStride = kBloomBlockBytes + kChecksumBytes;
  const std::vector<std::uint64_t> hashes = hash_keys(values);
  const std::size_t count =
      std::max<std::size_t>(1, ceil_div(distinct_hashes(hashes) * kBitsPerKey, 8 * kBloomBlockBytes));
  Buffer blocks(count * kStride);
  std::memset(blocks.data(), 0, blocks.size());
  for (const std::uint64_t hash : hashes) {
    std::uint8_t* block = blocks.data() + bloom_block_of(hash, count) * kStride;
    for_each_bloom_bit(hash, [&](std::size_t bit) { set_bit(block, bit, true); });
  }
  return blocks;
}

}  // namespace optcol::filter
