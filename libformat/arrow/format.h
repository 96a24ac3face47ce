// What Arrow's format strings and metadata blocks mean in optcol's terms. Plain values.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "optcol/arrow.h"

namespace optcol::arrow {

// How a producer holds the values of one column.
struct ArrayFormat {
  enum class Storage : std::uint8_t {
    nulls,         // No buffers.
    bits,          // Booleans.
    fixed,         // As in a Column.
    decimal,       // Of 4, 8 or 32 bytes.
    date_millis,   // 64-bit milliseconds.
    fixed_binary,  // `width` bytes each.
    offsets,       // Of `width` bytes, into one block.
    views,         // 16 bytes each: the value, or its place in one of many blocks.
  };

  Type type;
  Storage storage;
  std::size_t width = 0;
  std::optional<TypeId> index{};  // For a dictionary, whose entries the other members describe.
};

// Throws Error::Kind::input if optcol has no such type.
ArrayFormat layout_of(const ArrowSchema& field);

// Requires a known type.
std::string format_of(const Type& type);

// block = count:i32, then for each pair: length:i32 key length:i32 value. No pairs give an empty block.
std::string encode_metadata(const Metadata& metadata);
Metadata decode_metadata(const char* block);

// Releases an Arrow structure, unless it has been released or moved from.
template <class T>
struct Owned : T {
  Owned() noexcept : T{} {}
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { reset(); }

  void reset() noexcept {
    if (this->release != nullptr) this->release(this);
    static_cast<T&>(*this) = {};
  }
};

}  // namespace optcol::arrow
