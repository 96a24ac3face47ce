#include "optcol/buffer.h"

#include <algorithm>
#include <limits>
#include <new>

namespace optcol {

alignas(64) const std::uint8_t Buffer::kNothing[kPadding] = {};

void Buffer::reallocate(std::size_t size) {
  if (size > std::numeric_limits<std::size_t>::max() / 4) throw std::bad_alloc();
  const std::size_t wanted = (std::max(size + 1, allocated_ * 2) + 63) / 64 * 64;
  auto* block = static_cast<std::uint8_t*>(::operator new (wanted + kPadding, std::align_val_t{64}));
  std::memcpy(block, data_, size_);
  if (allocated_ != 0) release();
  data_ = block;
  allocated_ = wanted;
}

void Buffer::release() noexcept { ::operator delete (data_, std::align_val_t{64}); }

}  // namespace optcol
