// The growable block of bytes behind every column. Not safe to change from several threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <utility>

#include "optcol/error.h"

namespace optcol {

// How far a kernel may read or write past the end of its data.
inline constexpr std::size_t kPadding = 64;

// Unlike a vector, it leaves new bytes uninitialised, is aligned to 64 bytes, and is followed by
// kPadding usable bytes. data() is never null; before the first reserve its padding is read-only.
class OPTCOL_API Buffer {
 public:
  Buffer() noexcept = default;
  explicit Buffer(std::size_t size) { resize(size); }
  Buffer(const Buffer& other) { append(other.data_, other.size_); }
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer other) noexcept {
    swap(other);
    return *this;
  }
  ~Buffer() {
    if (allocated_ != 0) release();
  }

  std::uint8_t* data() noexcept { return data_; }
  const std::uint8_t* data() const noexcept { return data_; }
  std::size_t size() const noexcept { return size_; }
  bool empty() const noexcept { return size_ == 0; }
  std::string_view view() const noexcept { return {reinterpret_cast<const char*>(data_), size_}; }

  template <class T>
  std::span<T> as() noexcept {
    return {reinterpret_cast<T*>(data_), size_ / sizeof(T)};
  }
  template <class T>
  std::span<const T> as() const noexcept {
    return {reinterpret_cast<const T*>(data_), size_ / sizeof(T)};
  }

  void clear() noexcept { size_ = 0; }
  void reserve(std::size_t size) {
    if (size >= allocated_) reallocate(size);
  }
  void resize(std::size_t size) {
    reserve(size);
    size_ = size;
  }
  // Adds `count` uninitialised elements and returns the first.
  template <class T = std::uint8_t>
  T* extend(std::size_t count) {
    const std::size_t old = size_;
    resize(old + count * sizeof(T));
    return reinterpret_cast<T*>(data_ + old);
  }
  // The bytes may not lie in this buffer.
  void append(const void* bytes, std::size_t size) {
    if (size != 0) std::memcpy(extend(size), bytes, size);
  }
  void append(std::string_view bytes) { append(bytes.data(), bytes.size()); }
  template <class T>
  void push(T value) {
    std::memcpy(extend(sizeof value), &value, sizeof value);
  }

  void swap(Buffer& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(allocated_, other.allocated_);
  }

 private:
  void reallocate(std::size_t size);
  void release() noexcept;

  alignas(64) static const std::uint8_t kNothing[kPadding];

  std::uint8_t* data_ = const_cast<std::uint8_t*>(kNothing);
  std::size_t size_ = 0;
  std::size_t allocated_ = 0;  // Without the padding. 0 exactly when data_ is kNothing.
};

}  // namespace optcol
