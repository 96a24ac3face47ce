// What Arrow's format strings and metadata blocks mean in optcol's terms. Plain values.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "optcol/arrow.h"

namespace optcol::arrow {

// How the values of one field lie in an Arrow array.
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
    list,          // Offsets of `width` bytes, into the child. Also a map.
    list_views,    // An offset and a size of `width` bytes each.
    fixed_list,    // `width` rows of the child each.
    structure,
    dictionary,  // Integers of `type`, which are rows of the child.
    runs,        // Each row of the child stands for the rows before its end, an integer of `type`.
  };

  bool is_encoded() const noexcept { return storage >= Storage::dictionary; }
  // What is left without dictionaries and runs.
  const ArrayFormat& values() const noexcept { return is_encoded() ? children[0].values() : *this; }
  // Whether the array itself, whatever its children do, is laid out as a Column is.
  bool is_plain() const noexcept;

  Type type;  // Without its fields.
  Storage storage;
  std::size_t width = 0;
  bool ordered = false;  // Of a dictionary.
  std::vector<ArrayFormat> children{};
};

// Gives no children, and nothing if optcol has no such type.
std::optional<ArrayFormat> parse_format(std::string_view format);
// What such a format is, as in "a union".
std::string_view describe_format(std::string_view format);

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
