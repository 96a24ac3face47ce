// The part of a column that training looks at. Immutable: safe to share between threads.
#pragma once

#include "base/strings.h"
#include "symbols/table.h"

namespace optcol::symbols {

// Sizes in training are fixed-point: this is one byte of the stored column.
inline constexpr std::int64_t kByteWorth = 1024;

// Values, or pieces of long ones, from evenly spread places. None passes a multiple of kBlockBytes.
class TrainingText {
 public:
  // Takes about `wanted` bytes, or all if there are not many more.
  TrainingText(Strings values, std::size_t wanted);

  std::size_t size() const noexcept { return size_; }
  // Zeros follow, up to padded_size() and kPadding more.
  const std::uint8_t* text() const noexcept { return text_.data(); }
  // Bit k of limits()[i] is set if k + 1 bytes from i on lie in one value. 1s follow, up to padded_size().
  const std::uint8_t* limits() const noexcept { return limits_.data() + kMaxSymbolLength; }

  // What saving one unit in the sample is expected to save in the column. Requires a sample that has bytes.
  std::int64_t unit_worth(Width width) const noexcept {
    return kByteWorth * static_cast<std::int64_t>(column_bytes_ * static_cast<std::size_t>(width)) /
           static_cast<std::int64_t>(8 * size_);
  }

  Symbol symbol_at(std::size_t i, unsigned length) const noexcept {
    return {load<std::uint64_t>(text() + i) & byte_mask(length), static_cast<std::uint8_t>(length)};
  }

 private:
  Buffer text_;
  Buffer limits_;
  std::size_t size_ = 0;
  std::size_t column_bytes_;
};

}  // namespace optcol::symbols
