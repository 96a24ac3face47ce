// The format's scalar fields: little-endian integers, varints and counted byte strings.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

#include "base/fail.h"
#include "optcol/buffer.h"

namespace optcol {

using Bytes = std::span<const std::uint8_t>;

inline Bytes bytes_of(std::string_view text) noexcept {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline Bytes bytes_of(const Buffer& buffer) noexcept { return buffer.as<std::uint8_t>(); }
inline std::string_view text_of(Bytes bytes) noexcept {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

template <class T>
T load(const void* from) noexcept {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class T>
void store(void* to, T value) noexcept {
  std::memcpy(to, &value, sizeof value);
}

// Copies in whole steps, so that a short copy takes no branch on its size. Both sides are padded.
template <std::size_t kStep = kPadding>
[[gnu::always_inline]] inline void copy_padded(std::uint8_t* to, const std::uint8_t* from,
                                               std::size_t size) noexcept {
  std::size_t done = 0;
  do {
    std::memcpy(to + done, from + done, kStep);
    done += kStep;
  } while (done < size);
}

constexpr std::uint64_t ceil_div(std::uint64_t a, std::uint64_t b) noexcept { return (a + b - 1) / b; }

constexpr std::uint64_t zigzag(std::int64_t value) noexcept {
  return static_cast<std::uint64_t>(value) << 1 ^ static_cast<std::uint64_t>(value >> 63);
}

constexpr std::size_t varint_size(std::uint64_t value) noexcept {
  return static_cast<std::size_t>(70 - __builtin_clzll(value | 1)) / 7;
}

inline void put_varint(Buffer& out, std::uint64_t value) {
  for (; value >= 128; value >>= 7) out.push(static_cast<std::uint8_t>(value | 128));
  out.push(static_cast<std::uint8_t>(value));
}

inline void put_blob(Buffer& out, std::string_view bytes) {
  put_varint(out, bytes.size());
  out.append(bytes);
}

// A cursor over stored bytes. Throws Error::Kind::corrupt instead of passing their end.
class ByteReader {
 public:
  explicit ByteReader(Bytes bytes) noexcept : at_(bytes.data()), end_(bytes.data() + bytes.size()) {}

  const std::uint8_t* position() const noexcept { return at_; }
  std::size_t left() const noexcept { return static_cast<std::size_t>(end_ - at_); }

  Bytes take(std::uint64_t size) {
    if (size > left()) corrupt("a field needs {} bytes where {} are left", size, left());
    at_ += size;
    return {at_ - size, size};
  }
  Bytes rest() { return take(left()); }

  template <class T>
  T fixed() {
    return load<T>(take(sizeof(T)).data());
  }

  std::uint64_t varint() {
    std::uint64_t value = fixed<std::uint8_t>();
    if (value < 128) [[likely]]
      return value;
    value &= 127;
    for (unsigned shift = 7;; shift += 7) {
      const std::uint64_t byte = fixed<std::uint8_t>();
      if (shift == 63 && byte > 1) corrupt("a varint has more than 64 bits");
      value |= (byte & 127) << shift;
      if (byte < 128) return value;
    }
  }
  std::int64_t signed_varint() {
    const std::uint64_t value = varint();
    return static_cast<std::int64_t>(value >> 1 ^ (0 - (value & 1)));
  }
  // A varint within limits; `what` names it in the error.
  std::uint64_t varint(const char* what, std::uint64_t least, std::uint64_t most) {
    const std::uint64_t value = varint();
    if (value < least || value > most) corrupt("{} is {}, outside {} to {}", what, value, least, most);
    return value;
  }

  Bytes blob() { return take(varint()); }

  void expect_end(const char* what) const {
    if (at_ != end_) corrupt("{} has {} bytes left over", what, left());
  }

 private:
  const std::uint8_t* at_;
  const std::uint8_t* end_;
};

}  // namespace optcol
