// A chunk's Bloom filter. A key's hash chooses a block, and 8 bits in it. Pure functions.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "optcol/batch.h"

namespace optcol::filter {

inline constexpr std::size_t kBloomBlockBytes = 64;

std::uint64_t hash_key(std::string_view key);
std::uint64_t hash_key(Int128 key);
// Of the rows that are not null.
std::vector<std::uint64_t> hash_keys(const Column& values);

std::uint64_t bloom_block_of(std::uint64_t hash, std::uint64_t block_count) noexcept;
bool bloom_block_has(const std::uint8_t* block, std::uint64_t hash) noexcept;

// The blocks, each followed by room for its checksum. The column has at least one value.
Buffer write_bloom(const Column& values);

}  // namespace optcol::filter
