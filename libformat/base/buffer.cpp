#include "optcol/buffer.h"

#include <algorithm>
#include <limits>
#include <new>

#include "base/memory.h"

namespace optcol {

alignas(64) const std::uint8_t Buffer::kNothing[kPadding] = {};

void Buffer::reallocate(std::size_t size) {
  if (size > std::numeric_limits<std::size_t>::max() / 4) throw std::bad_alloc();
  const std::span<std::uint8_t> block =
      allocate_block(std::max(size + 1, allocated_ + allocated_ / 2) + kPadding);
  std::memcpy(block.data(), data_, size_);
  if (allocated_ != 0) release();
  data_ = block.data();
  allocated_ = block.size() - kPadding;
}

void Buffer::release() noexcept { free_block({data_, allocated_ + kPadding}); }

}  // namespace optcol
