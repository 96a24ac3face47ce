// The one way in which pages and the blocks of sections are read and checked. Callers say which they want,
// so that those that lie together come in one request. A loader belongs to one thread.
#pragma once

#include <numeric>

#include "layout/seal.h"
#include "read/far/prefetch.h"

namespace optcol {

// Numbers of pages or blocks, which rise. The first is needed now, and the others next.
using Wanted = std::span<const std::uint64_t>;

inline std::vector<std::uint64_t> all_between(std::uint64_t first, std::uint64_t end) {
  std::vector<std::uint64_t> numbers(end - first);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

class BlockLoader {
 public:
  // `file` outlives the loader.
  BlockLoader(const FileState& file, std::uint32_t salt) : file_(file), salt_(salt), ahead_(file) {}

  // The checked body of the first block, which lasts until the next call. Block i starts at position_of(i).
  template <class Positions>
  Bytes body(Wanted wanted, Positions position_of) {
    const std::uint64_t start = position_of(wanted[0]);
    const std::uint64_t end = position_of(wanted[0] + 1);
    if (start < position_ || end > position_ + held_.size()) {
      held_ = {};
      held_ = file_.is_far() ? read_far(wanted, position_of) : read_near(wanted, position_of);
      position_ = start;
    }
    return file_.unseal(held_.subspan(start - position_, end - start), start, salt_);
  }

  Bytes body(Wanted wanted, const Section& section) {
    return body(wanted, [&](std::uint64_t i) {
      return section.position + i * (section.block_size + kChecksumBytes);
    });
  }

  // Calls `use(block, body)` with each in turn.
  template <class Use>
  void visit_all(const Section& section, Use use) {
    constexpr std::uint64_t kTogether = 4096;
    for (std::uint64_t first = 0; first < section.block_count; first += kTogether) {
      const auto some = all_between(first, std::min(first + kTogether, section.block_count));
      for (Wanted wanted = some; !wanted.empty(); wanted = wanted.subspan(1))
        use(wanted[0], body(wanted, section));
    }
  }

 private:
  // Both give the file's bytes from the first block on.
  template <class Positions>
  Bytes read_near(Wanted wanted, Positions position_of) {
    // Large enough to hide the cost of a request, small enough to stay in the L2 cache.
    constexpr std::uint64_t kRequestBytes = 120 << 10;
    const std::uint64_t start = position_of(wanted[0]);
    std::uint64_t reach = position_of(wanted[0] + 1);
    for (const std::uint64_t next : wanted.subspan(1)) {
      if (position_of(next) > reach + kFreeGapBytes || position_of(next + 1) - start > kRequestBytes) break;
      reach = position_of(next + 1);
    }
    return file_.read(start, reach - start, storage_);
  }

  template <class Positions>
  Bytes read_far(Wanted wanted, Positions position_of) {
    const std::uint64_t start = position_of(wanted[0]);
    const std::uint64_t size = position_of(wanted[0] + 1) - start;
    for (;;) {
      if (const Bytes held = file_.fetched().find(start, size, owner_); !held.empty()) return held;
      ahead_.release();
      std::uint64_t bytes = 0;
      for (const std::uint64_t block : wanted) {
        ahead_.want({position_of(block), position_of(block + 1)});
        if ((bytes += position_of(block + 1) - position_of(block)) > Prefetch::kMostBytes / 4) break;
      }
      ahead_.fetch();
    }
  }

  const FileState& file_;
  std::uint32_t salt_;
  Buffer storage_;
  Prefetch ahead_;
  std::shared_ptr<const Buffer> owner_;  // Of held_, for a far source.
  Bytes held_;                           // The file's bytes from position_ on.
  std::uint64_t position_ = 0;
};

// A block's body, through the cache. `read(alone)` gives it checked, and may read on unless `alone`. If
// `slot` `lasts` as long as the file, the body may become resident there. Else `recent` may come to hold it.
template <class Read>
Bytes keep_block(const FileState& file, std::uint64_t position, std::size_t size,
                 std::atomic<const std::uint8_t*>& slot, bool lasts, std::shared_ptr<const Buffer>& recent,
                 Read read) {
  // No request may reach past the source's memory.
  const bool in_place = file.in_memory(position, size + kChecksumBytes);
  recent = in_place ? nullptr : std::static_pointer_cast<const Buffer>(file.cache().find(position));
  if (recent) return bytes_of(*recent);
  const Bytes body = read(in_place);
  if (in_place) {
    slot.store(body.data(), std::memory_order_release);
    return body;
  }
  if (const std::uint8_t* home = lasts ? file.cache().admit(slot, body) : nullptr) return {home, size};
  const auto copy = std::make_shared<Buffer>();
  copy->append(text_of(body));
  file.cache().insert(position, copy, size);
  return body;
}

// Point reads and takes keep what they load in the cache. Scans pass it by, and check all that they read.
enum class Caching : std::uint8_t { keep, pass_by };

class PageLoader {
 public:
  // `pages` are of chunk `id`. They and `file` outlive the loader.
  PageLoader(const FileState& file, ChunkId id, const PageList& pages, Caching caching)
      : file_(file), id_(id), pages_(pages), caching_(caching), blocks_(file, file.entry(id).salt) {}

  const PageList& pages() const noexcept { return pages_; }
  Caching caching() const noexcept { return caching_; }

  // Calls `use(parts)` with the first page, and names the page in any error. A page that is kept has passed
  // PageList::check.
  template <class Use>
  void visit(Wanted wanted, Use use) {
    try {
      use(PageParts(pages_, wanted[0], caching_ == Caching::keep ? kept(wanted) : read(wanted)));
    } catch (const Error& error) {
      file_.blame_page(error, id_, pages_, wanted[0]);
    }
  }

 private:
  Bytes read(Wanted wanted);
  Bytes kept(Wanted wanted);

  const FileState& file_;
  ChunkId id_;
  const PageList& pages_;
  Caching caching_;
  BlockLoader blocks_;
  std::shared_ptr<const Buffer> recent_;  // Holds the last page, if that is cached but not resident.
};

}  // namespace optcol
