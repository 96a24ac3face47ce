// Turns codes into bytes. Immutable: safe to share between threads.
//
// Codes are not trusted: a code past the table, or an escape that ends a value, throws
// Error::Kind::corrupt. kPadding readable bytes follow the codes, and `out` has room for
// kMaxSymbolLength bytes a unit plus kPadding.
#pragma once

#include <span>

#include "base/dispatch.h"
#include "symbols/decode_table.h"

namespace optcol::symbols {

class Decoder {
 public:
  explicit Decoder(const Table& table, Kernel kernel = active_kernel());

  // One value: `count` units from unit `first` of `codes`.
  Decoded decode_one(const std::uint8_t* codes, std::uint32_t first, std::uint32_t count,
                     std::uint8_t* out) const {
    return kernel_.one(table_, codes, first, count, out);
  }

  // Consecutive values, the first of which starts at unit `first`. On entry `ends` holds the unit of
  // `codes` at which each ends, in order; on return, `base` plus the byte of `out` at which each ends.
  // `ends` is followed by kPadding usable bytes.
  Decoded decode_block(const std::uint8_t* codes, std::uint32_t first, std::span<std::uint32_t> ends,
                       std::uint32_t base, std::uint8_t* out) const {
    return ends.empty() ? Decoded{0, true} : kernel_.block(table_, codes, first, ends, base, out);
  }

  const DecodeTable& table() const noexcept { return table_; }

  // What a cache should charge for this object.
  std::size_t memory_bytes() const noexcept { return sizeof *this + table_.heap_bytes(); }

 private:
  DecodeTable table_;
  DecodeKernel kernel_;
};

}  // namespace optcol::symbols
