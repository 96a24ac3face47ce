// The memory behind Buffers. Safe to call from any thread, and after a fork.
//
// Faulting in fresh pages costs more than decoding into them, so large blocks ask for huge pages,
// and freed ones are kept for the next batch: 64 MiB for good, and the rest briefly, in a form that the
// system may reclaim.
#pragma once

#include <cstdint>
#include <span>

namespace optcol {

// At least `size` bytes, aligned to 64. Throws std::bad_alloc.
std::span<std::uint8_t> allocate_block(std::size_t size);

// Takes exactly what allocate_block() gave.
void free_block(std::span<std::uint8_t> block) noexcept;

}  // namespace optcol
