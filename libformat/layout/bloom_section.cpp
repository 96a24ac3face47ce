// The section "bloom". Its blocks are sealed one by one, so that a probe reads and checks a single block.
#include <algorithm>

#include "filter/match/bloom.h"
#include "layout/sections.h"

namespace optcol {
namespace {

std::optional<NewSection> write_bloom(const Column& values, const Field& field,
                                      const WriterOptions& options) {
  if (std::count(options.bloom_columns.begin(), options.bloom_columns.end(), field.name) == 0) return {};
  return NewSection{{}, filter::write_bloom(values), filter::kBloomBlockBytes};
}

// The block of the first hash for which the filter gives `answer`.
std::optional<std::uint64_t> probe(const Section& section, const BlockReader& blocks,
                                   std::span<const std::uint64_t> hashes, bool answer) {
  if (section.block_count == 0 || section.block_size != filter::kBloomBlockBytes || !section.data.empty()) {
    corrupt("it must have blocks of {} bytes and no data, but has {} blocks of {} and {} bytes of data",
            filter::kBloomBlockBytes, section.block_count, section.block_size, section.data.size());
  }
  std::vector<std::uint64_t> wanted;
  for (const std::uint64_t hash : hashes) wanted.push_back(filter::bloom_block_of(hash, section.block_count));
  for (std::size_t i = 0; i < hashes.size(); ++i) {
    if (filter::bloom_block_has(blocks(std::span(wanted).subspan(i)).data(), hashes[i]) == answer)
      return wanted[i];
  }
  return std::nullopt;
}

bool bloom_may_hold(const Section& section, const BlockReader& blocks,
                    std::span<const std::uint64_t> hashes) {
  return probe(section, blocks, hashes, true).has_value();
}

void verify_bloom(const Section& section, const BlockReader& blocks, const Column& values) {
  std::vector<std::uint64_t> hashes = filter::hash_keys(values);
  std::sort(hashes.begin(), hashes.end());
  if (const auto block = probe(section, blocks, hashes, false))
    corrupt("block {} lacks a value of the chunk", *block);
}

}  // namespace

const SectionKind kBloomSection{"bloom", "Bloom filter", write_bloom, bloom_may_hold, verify_bloom};

}  // namespace optcol
