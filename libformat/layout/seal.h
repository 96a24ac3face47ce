// Everything between a file's magic numbers is a *sealed block*: a body, then its XXH3 checksum.
//
// The seed is the block's position in the file plus 2^32 times its chunk's salt. The position catches
// intact blocks in the wrong place; the salt catches those of another file at the same place.
#pragma once

#include <cstdint>
#include <span>

#include "base/hash.h"
#include "encodings/page.h"

namespace optcol {

inline std::uint64_t checksum(Bytes body, std::uint64_t position, std::uint32_t salt) {
  return xxh3(body, position + (std::uint64_t{salt} << 32));
}

// Fills in the checksum that ends `block`.
inline void seal(std::span<std::uint8_t> block, std::uint64_t position, std::uint32_t salt) {
  const std::size_t size = block.size() - kChecksumBytes;
  store(block.data() + size, checksum(block.first(size), position, salt));
}

// The body of `block`, if it matches its checksum.
inline Bytes unseal(Bytes block, std::uint64_t position, std::uint32_t salt) {
  const Bytes body = block.first(block.size() - kChecksumBytes);
  if (checksum(body, position, salt) != load<std::uint64_t>(block.data() + body.size())) {
    corrupt("the {} bytes at offset {} do not match their checksum", block.size(), position);
  }
  return body;
}

}  // namespace optcol
