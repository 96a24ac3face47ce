// Reads ranges of rows from one chunk, whatever its encoding. Belongs to one thread.
#pragma once

#include <optional>

#include "read/page_cursor.h"

namespace optcol {

class ChunkCursor {
 public:
  // Reads the chunk's header. `file` outlives the cursor.
  ChunkCursor(const FileState& file, ChunkId id);

  // Appends rows [first, first + count) of the row group to `out`, which holds no other chunk's rows.
  // If calls cover the chunk from start to end, the last one checks the footer's totals too.
  void read(std::uint32_t first, std::uint32_t count, Column& out);

  // Null if the chunk is all null.
  const Chunk* chunk() const noexcept { return chunk_.get(); }
  PageCursor& pages() noexcept { return *pages_; }

  // For a chunk with a dictionary: all its entries, and checked indices as a column of uint32.
  // The index of a null row is 0. The indices last until the next call.
  const Column& entries();
  const Column& read_indices(std::uint32_t first, std::uint32_t count);

 private:
  void look_up(const Column& indices, Column& out);
  void look_up_strings(const Column& indices, Column& out);
  [[noreturn]] void refuse_totals() const;

  const FileState& file_;
  ChunkId id_;
  std::shared_ptr<const Chunk> chunk_;
  std::optional<PageCursor> pages_;
  std::optional<Column> entries_;
  std::uint32_t longest_entry_ = 0;  // At least 1, once known.
  Column indices_{TypeId::uint32};

  // Over the rows read so far.
  std::uint64_t rows_ = 0;
  std::uint64_t nulls_ = 0;
  std::uint64_t bytes_ = 0;
};

}  // namespace optcol
