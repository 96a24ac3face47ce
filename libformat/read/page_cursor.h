// Reads the pages of one stream in order, many at a request, past the cache. Belongs to one thread.
#pragma once

#include "read/file_state.h"

namespace optcol {

class PageCursor {
 public:
  // `pages` is one of `chunk`'s lists. All three outlive the cursor.
  PageCursor(const FileState& file, ChunkId id, const Chunk& chunk, const PageList& pages);

  // Appends rows [first, first + count) to `out`, which holds no other chunk's rows. Whole pages are decoded
  // in place, and one that is needed in part is kept for the next call.
  void read(std::uint32_t first, std::uint32_t count, Column& out);

  // Calls `use(parts)` with the page's verified parts, and names the page in any error.
  // Pages up to `last` may be read along with it.
  template <class Use>
  void visit(std::size_t page, std::size_t last, Use use) {
    try {
      use(PageParts(pages_, page, body(page, last)));
    } catch (const Error& error) {
      file_.blame_page(error, id_, chunk_, pages_, page);
    }
  }

 private:
  Bytes body(std::size_t page, std::size_t last);
  void decode(std::size_t page, std::size_t last, Column& out);

  const FileState& file_;
  ChunkId id_;
  const Chunk& chunk_;
  const PageList& pages_;

  Buffer storage_;
  Bytes window_;  // The file's bytes from window_position_ on.
  std::uint64_t window_position_ = 0;

  Column partial_;
  std::size_t partial_page_ = ~std::size_t{0};
};

}  // namespace optcol
