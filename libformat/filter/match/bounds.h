// Limits on the keys of a chunk, as the footer stores them. Plain values.
//
//   bounds = least:integer  greatest:integer       signed, and each half of the bytes
//          | shared:varint  least:blob  rest       strings: greatest is `shared` bytes of least, then rest
#pragma once

#include <optional>
#include <string>

#include "base/bytes.h"
#include "filter/match/keys.h"

namespace optcol::filter {

// No key is less than the least or greater than the greatest. Neither need be a key of the chunk.
struct Bounds {
  // Nothing if `stored` is empty. Throws Error::Kind::corrupt.
  static std::optional<Bounds> parse(Bytes stored, TypeId type);

  // Throws Error::Kind::corrupt unless they hold for all of `values`.
  void check(const Column& values) const;

  KeyView least_key() const noexcept { return {least, least_bytes}; }
  KeyView greatest_key() const noexcept { return {greatest, greatest_bytes}; }
  bool allow(const KeyView& key) const noexcept { return least_key() <= key && key <= greatest_key(); }

  Int128 least = 0;
  Int128 greatest = 0;
  std::string least_bytes{};
  std::string greatest_bytes{};
};

// The stored form, which is empty if it would be long. The column has at least one value.
Buffer write_bounds(const Column& values);

}  // namespace optcol::filter
