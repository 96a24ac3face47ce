// Brings bytes of a far source in rounds, and holds them until it goes. Whoever reads them meanwhile finds
// them through FileState::read. For a near source it does nothing. Belongs to one thread.
#pragma once

#include "io/ranges.h"
#include "read/file_state.h"

namespace optcol {

class Prefetch {
 public:
  // What one reader should hold at most, unless a single row needs more.
  static constexpr std::uint64_t kMostBytes = 64 << 20;

  // `file` outlives this.
  explicit Prefetch(const FileState& file) : file_(file) {}
  Prefetch(const Prefetch&) = delete;
  ~Prefetch() { release(); }

  void want(ByteRange range);
  // The header, unless it is cached.
  void want_header(ChunkId id);
  // The header and the pages of the chunk, and of those of all parts within it.
  void want_whole(ChunkId id);

  // One round trip for all that is wanted.
  void fetch();

  std::size_t memory_bytes() const noexcept { return bytes_; }
  void release() noexcept;

 private:
  const FileState& file_;
  std::vector<ByteRange> wanted_;
  std::vector<Fetched::Ranges::iterator> held_;
  std::size_t bytes_ = 0;
};

}  // namespace optcol
