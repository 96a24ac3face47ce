// The memory behind Buffers. Safe to call from any thread, and after a fork.
//
// Faulting in fresh pages costs more than decoding into them, so large blocks ask for huge pages,
// and freed ones are kept for the next batch: 64 MiB for good, and the rest briefly, in a form that the
// system may reclaim.
#include "optcol/buffer.h"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <limits>
#include <mutex>
#include <new>

#include "base/locks.h"

namespace optcol {
namespace {

using Block = std::span<std::uint8_t>;

#if defined(__SANITIZE_ADDRESS__)
#define OPTCOL_ASAN
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define OPTCOL_ASAN
#endif
#endif

#if defined(OPTCOL_ASAN)
// Every block gets red zones, right at its ends.
constexpr std::size_t kLarge = ~std::size_t{0};
std::uint8_t* allocate_small(std::size_t size) {
  return static_cast<std::uint8_t*>(::operator new (size, std::align_val_t{64}));
}
void free_small(std::uint8_t* block) { ::operator delete (block, std::align_val_t{64}); }
#else
// The aligned operator new is several times slower, and splinters the heap. The byte before a block
// says how far it lies from what was allocated.
constexpr std::size_t kLarge = std::size_t{128} << 10;
std::uint8_t* allocate_small(std::size_t size) {
  auto* start = static_cast<std::uint8_t*>(::operator new(size + 64));
  const auto gap = static_cast<std::uint8_t>(64 - reinterpret_cast<std::uintptr_t>(start) % 64);
  start[gap - 1] = gap;
  return start + gap;
}
void free_small(std::uint8_t* block) { ::operator delete(block - block[-1]); }
#endif

constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kKeptBytes = std::size_t{64} << 20;

constexpr std::size_t round_up(std::size_t size, std::size_t unit) { return (size + unit - 1) / unit * unit; }

Block map(std::size_t size) {
  const std::size_t slack = size >= kHugePage ? kHugePage : 0;
  void* mapped = mmap(nullptr, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  auto* start = static_cast<std::uint8_t*>(mapped);
  if (slack == 0) return {start, size};
  const auto address = reinterpret_cast<std::uintptr_t>(start);
  const std::size_t before = round_up(address, kHugePage) - address;
  if (before != 0) munmap(start, before);
  munmap(start + before + size, slack - before);
#if defined(MADV_HUGEPAGE)
  madvise(start + before, size, MADV_HUGEPAGE);
#endif
  return {start + before, size};
}

// Freed large blocks, oldest first. What passes kKeptBytes, as when a whole table is dropped, is surplus.
class Pool {
 public:
  // Never destroyed, since buffers may outlive static destructors.
  static Pool& instance() {
    static Pool* const pool = new Pool;
    return *pool;
  }

  // The smallest block that wastes little. Failing that, as much surplus goes as the caller will map,
  // so the surplus never raises the peak.
  Block take(std::size_t size) {
    const std::lock_guard lock(mutex_);
    std::size_t best = count_;
    std::size_t limit = size + size / 2;
    for (std::size_t i = count_; i-- > 0 && limit >= size;) {
      if (const std::size_t found = kept_[i].block.size(); found >= size && found <= limit) {
        best = i;
        limit = found - 1;
      }
    }
    if (best != count_) return remove(best);
    for (std::size_t dropped = 0; dropped < size && surplus_ != 0;) dropped += drop_oldest();
    return {};
  }

  void keep(Block block) {
    const std::lock_guard lock(mutex_);
    const Clock::time_point now = Clock::now();
    while (count_ == kept_.size() || (surplus_ != 0 && now - kept_[0].since > kSurplusLife)) drop_oldest();
    kept_[count_++] = {block, now};
    bytes_ += block.size();
    while (bytes_ > kKeptBytes) {
      const Block oldest = kept_[surplus_].block;
      if (madvise(oldest.data(), oldest.size(), MADV_FREE) == 0) {
        bytes_ -= oldest.size();
        ++surplus_;
      } else {
        drop_oldest();
      }
    }
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::seconds kSurplusLife{2};

  struct Kept {
    Block block;
    Clock::time_point since;
  };

  Block remove(std::size_t i) {
    const Block block = kept_[i].block;
    std::copy(kept_.begin() + i + 1, kept_.begin() + count_, kept_.begin() + i);
    --count_;
    if (i < surplus_) {
      --surplus_;
    } else {
      bytes_ -= block.size();
    }
    return block;
  }

  std::size_t drop_oldest() {
    const Block block = remove(0);
    munmap(block.data(), block.size());
    return block.size();
  }

  std::mutex& mutex_ = fork_safe_lock(kMemoryLock);
  std::array<Kept, 4096> kept_;
  std::size_t count_ = 0;
  std::size_t surplus_ = 0;  // The first blocks, whose pages the system may take back at any time.
  std::size_t bytes_ = 0;    // Of the others.
};

// At least `size` bytes, aligned to 64.
Block allocate_block(std::size_t size) {
  size = round_up(size, 64);
  if (size < kLarge) return {allocate_small(size), size};
  // Few sizes make reuse likely, and 64 KiB is a whole number of pages on every system.
  size = round_up(size, std::max<std::size_t>(std::bit_floor(size) / 8, 64 << 10));
  const Block kept = Pool::instance().take(size);
  return kept.empty() ? map(size) : kept;
}

}  // namespace

alignas(64) const std::uint8_t Buffer::kNothing[kPadding] = {};

void Buffer::reallocate(std::size_t size) {
  if (size > std::numeric_limits<std::size_t>::max() / 4) throw std::bad_alloc();
  const Block block = allocate_block(std::max(size + 1, allocated_ + allocated_ / 2) + kPadding);
  std::memcpy(block.data(), data_, size_);
  if (allocated_ != 0) release();
  data_ = block.data();
  allocated_ = block.size() - kPadding;
}

void Buffer::release() noexcept {
  const Block block(data_, allocated_ + kPadding);
  if (block.size() < kLarge) {
    free_small(block.data());
  } else if (block.size() > kKeptBytes) {
    munmap(block.data(), block.size());
  } else {
    Pool::instance().keep(block);
  }
}

}  // namespace optcol
