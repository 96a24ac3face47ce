#include "read/summary.h"

#include "filter/match/bloom.h"
#include "layout/seal.h"

namespace optcol {
namespace {

constexpr std::size_t kSealedBloomBlock = filter::kBloomBlockBytes + kChecksumBytes;

template <class Action>
auto blaming(const FileState& file, ChunkId id, std::string_view part, Action action) {
  try {
    return action();
  } catch (const Error& error) {
    file.blame(error, id, part, {0, 0});
  }
}

std::optional<Section> find_bloom(const ChunkEntry& entry) {
  for (const Section& section : entry.read_sections()) {
    if (section.name != filter::kBloomSection) continue;
    if (section.block_count == 0 || section.block_size != filter::kBloomBlockBytes || !section.data.empty()) {
      corrupt("it must have blocks of {} bytes and no data, but has {} blocks of {} and {} bytes of data",
              filter::kBloomBlockBytes, section.block_count, section.block_size, section.data.size());
    }
    return section;
  }
  return std::nullopt;
}

}  // namespace

std::optional<filter::Bounds> read_bounds(const FileState& file, ChunkId id) {
  return blaming(file, id, "bounds",
                 [&] { return filter::Bounds::parse(file.entry(id).bounds, file.field(id.column).type.id); });
}

bool may_hold(const FileState& file, ChunkId id, std::span<const std::uint64_t> hashes) {
  return blaming(file, id, "Bloom filter", [&] {
    const std::optional<Section> bloom = find_bloom(file.entry(id));
    if (!bloom) return true;
    // A request costs about as much as reading a page more.
    const std::uint64_t size = bloom->block_count * kSealedBloomBlock;
    const bool at_once = hashes.size() >= 8 && hashes.size() * kPageBytes >= size;
    Buffer storage;
    const Bytes all = at_once ? file.read(bloom->position, size, storage) : Bytes();
    return std::any_of(hashes.begin(), hashes.end(), [&](std::uint64_t hash) {
      const std::uint64_t at = filter::bloom_block_of(hash, bloom->block_count) * kSealedBloomBlock;
      const Bytes block = at_once ? all.subspan(at, kSealedBloomBlock)
                                  : file.read(bloom->position + at, kSealedBloomBlock, storage);
      return filter::bloom_block_has(unseal(block, bloom->position + at, file.entry(id).salt).data(), hash);
    });
  });
}

SummaryCheck::SummaryCheck(const FileState& file, ChunkId id)
    : file_(file), id_(id), bounds_(read_bounds(file, id)) {
  blaming(file, id, "Bloom filter", [&] {
    if (const std::optional<Section> bloom = find_bloom(file.entry(id))) {
      bloom_ = file.read(bloom->position, bloom->block_count * kSealedBloomBlock, storage_);
    }
  });
}

void SummaryCheck::check(const Column& values) const {
  if (bounds_) blaming(file_, id_, "bounds", [&] { bounds_->check(values); });
  if (bloom_.empty()) return;
  blaming(file_, id_, "Bloom filter", [&] {
    for (const std::uint64_t hash : filter::hash_keys(values)) {
      const std::uint64_t block = filter::bloom_block_of(hash, bloom_.size() / kSealedBloomBlock);
      if (!filter::bloom_block_has(&bloom_[block * kSealedBloomBlock], hash))
        corrupt("block {} lacks a value of the chunk", block);
    }
  });
}

}  // namespace optcol
