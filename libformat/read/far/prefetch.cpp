#include "read/far/prefetch.h"

#include <algorithm>
#include <utility>

namespace optcol {

void Prefetch::want(ByteRange range) {
  if (!file_.is_far()) return;
  std::shared_ptr<const Buffer> owner;
  // Another holder may let it go. It is then read again, which is slow but right.
  if (file_.fetched().find(range.begin, range.end - range.begin, owner).empty()) wanted_.push_back(range);
}

void Prefetch::want_header(ChunkId id) {
  const ChunkEntry& entry = file_.entry(id);
  if (entry.has_pages() && !file_.cached_chunk(id)) want({entry.position, entry.pages_position()});
}

void Prefetch::want_whole(ChunkId id) {
  if (!file_.is_far()) return;
  file_.parts().walk(id.column, [&](std::size_t part) {
    const ChunkEntry& entry = file_.entry({id.group, part});
    want_header({id.group, part});
    if (entry.has_pages()) want({entry.pages_position(), entry.pages_position() + entry.pages_size});
  });
}

void Prefetch::fetch() {
  // An object store gives a connection about 80 MB/s, so a piece takes a little longer than a round trip.
  constexpr std::size_t kPieceBytes = 4 << 20;
  if (wanted_.empty()) return;
  const std::vector<ByteRange> ranges = merge_ranges(std::exchange(wanted_, {}));
  std::vector<Buffer> buffers(ranges.size());
  std::vector<ReadRequest> requests;
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    buffers[i].resize(ranges[i].end - ranges[i].begin);
    const std::span all = buffers[i].as<std::uint8_t>();
    for (std::size_t at = 0; at < all.size(); at += kPieceBytes)
      requests.push_back({ranges[i].begin + at, all.subspan(at, std::min(kPieceBytes, all.size() - at))});
  }
  file_.read_many(requests);
  held_.reserve(held_.size() + ranges.size());
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    bytes_ += buffers[i].size();
    held_.push_back(file_.fetched().add(ranges[i].begin, std::move(buffers[i])));
  }
}

void Prefetch::release() noexcept {
  for (const auto range : held_) file_.fetched().remove(range);
  held_.clear();
  bytes_ = 0;
}

}  // namespace optcol
