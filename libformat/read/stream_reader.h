// Reads rows of one stream as its pages hold them: values, or a dictionary's indices or entries.
// Belongs to one thread.
#pragma once

#include "read/loader.h"

namespace optcol {

class StreamReader {
 public:
  // The arguments are those of a PageLoader.
  StreamReader(const FileState& file, ChunkId id, const PageList& pages, Caching caching)
      : loader_(file, id, pages, caching),
        pages_(pages),
        most_bytes_(file.entry(id).raw_bytes),
        partial_(TypeId::boolean) {}

  PageLoader& loader() noexcept { return loader_; }

  // Appends rows [first, first + count) to `out`, which holds no other chunk's rows. Whole pages are decoded
  // in place, and one that is needed in part is kept for the next call.
  void read(std::uint32_t first, std::uint32_t count, Column& out);

  // Replaces each of `rows` with the place of its value in `pool`, to which it adds what is lacking. Rows
  // come in any order, and the one past the last is a null. Pages that earlier calls added whole are used
  // again, so `pool` is the same until forget().
  void locate(std::span<std::uint32_t> rows, Column& pool);
  void forget() noexcept { page_places_.clear(); }

 private:
  void decode(Wanted wanted, Column& out);
  void check_size(const Column& out) const;
  bool is_worth_decoding(std::size_t page, std::size_t rows) const noexcept;

  PageLoader loader_;
  const PageList& pages_;
  std::uint32_t most_bytes_;

  Column partial_;
  std::size_t partial_page_ = ~std::size_t{0};
  std::vector<std::uint32_t> page_places_;  // Where each page starts in the pool, and last the null.
};

}  // namespace optcol
