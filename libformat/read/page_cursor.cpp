#include "read/page_cursor.h"

#include "layout/seal.h"

namespace optcol {

PageCursor::PageCursor(const FileState& file, ChunkId id, const Chunk& chunk, const PageList& pages)
    : file_(file), id_(id), chunk_(chunk), pages_(pages), partial_(TypeId::boolean) {}

Bytes PageCursor::body(std::size_t page, std::size_t last) {
  // Large enough to hide the cost of a request, small enough to stay in the L2 cache.
  constexpr std::uint64_t kWindowBytes = 120 << 10;
  const std::uint64_t position = pages_.position(page);
  const std::uint64_t end = pages_.position(page + 1);
  if (position < window_position_ || end > window_position_ + window_.size()) {
    std::size_t until = page;
    while (until < last && pages_.position(until + 2) - position <= kWindowBytes) ++until;
    window_ = {};
    window_ = file_.read(position, pages_.position(until + 1) - position, storage_);
    window_position_ = position;
  }
  return unseal(window_.subspan(position - window_position_, end - position), position,
                file_.entry(id_).salt);
}

void PageCursor::decode(std::size_t page, std::size_t last, Column& out) {
  visit(page, last, [&](const PageParts& parts) {
    pages_.decode(page, parts, out);
    if (!out.offsets.empty() && out.data.size() > file_.entry(id_).raw_bytes) {
      corrupt("the values take more than the {} bytes that the footer gives", file_.entry(id_).raw_bytes);
    }
  });
}

void PageCursor::read(std::uint32_t first, std::uint32_t count, Column& out) {
  const RowIndex& index = pages_.index();
  const std::uint64_t end = std::uint64_t{first} + count;
  const std::size_t last = index.find(end - 1);
  for (std::size_t page = index.find(first); page <= last; ++page) {
    const std::uint64_t from = std::max<std::uint64_t>(first, index.start(page));
    const std::uint64_t wanted = std::min(end, index.start(page + 1)) - from;
    if (wanted == pages_.rows(page)) {
      decode(page, last, out);
      continue;
    }
    if (partial_page_ != page) {
      partial_page_ = ~std::size_t{0};
      partial_.reset(out.type);
      decode(page, last, partial_);
      partial_page_ = page;
    }
    out.append(partial_, from - index.start(page), wanted);
  }
}

}  // namespace optcol
