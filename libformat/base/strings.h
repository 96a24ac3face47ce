// Runs of byte strings, as the codecs take them.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "optcol/buffer.h"

namespace optcol {

// A view. Value i is data[offsets[i], offsets[i + 1]); offsets[0] need not be 0. The values hold at
// most kMaxColumnBytes, and kPadding readable bytes follow the last. Nothing before `data` is readable.
struct Strings {
  const std::uint8_t* data;
  std::span<const std::uint32_t> offsets;

  std::size_t size() const noexcept { return offsets.size() - 1; }
  std::size_t bytes() const noexcept { return offsets.back() - offsets.front(); }
  std::uint32_t length(std::size_t i) const noexcept { return offsets[i + 1] - offsets[i]; }
  std::string_view operator[](std::size_t i) const noexcept {
    return {reinterpret_cast<const char*>(data) + offsets[i], length(i)};
  }
  Strings slice(std::size_t first, std::size_t count) const noexcept {
    return {data, offsets.subspan(first, count + 1)};
  }
};

// Owns what a Strings views.
struct StringList {
  StringList() { offsets.push(std::uint32_t{0}); }

  Buffer data;
  Buffer offsets;

  void push(std::string_view value) {
    data.append(value);
    offsets.push(static_cast<std::uint32_t>(data.size()));
  }
  void clear() {
    data.clear();
    offsets.resize(sizeof(std::uint32_t));
  }
  Strings view() const noexcept { return {data.data(), offsets.as<std::uint32_t>()}; }
};

}  // namespace optcol
