// Turns chosen rows of one chunk into values, whatever its encoding. Scans, filters, takes and verify all
// come here; only the point read has a path of its own. Belongs to one thread.
#pragma once

#include <optional>

#include "encodings/value_pool.h"
#include "read/stream_reader.h"

namespace optcol {

// Rows count from the start of the chunk. A column that is appended to holds no other chunk's rows.
class ChunkReader {
 public:
  // Reads the header of a chunk that is not regular, unless it is given. `file` outlives the reader.
  ChunkReader(const FileState& file, ChunkId id, Caching caching, std::shared_ptr<const Chunk> header = {});

  // Null if the chunk is all null.
  const std::shared_ptr<const Chunk>& chunk() const noexcept { return chunk_; }
  PageLoader& row_pages() noexcept { return rows_->loader(); }
  PageLoader& entry_pages() noexcept { return entries_->loader(); }
  // Of the values that it holds between calls.
  std::size_t memory_bytes() const noexcept { return pool_.values.data.size() + pool_.values.offsets.size(); }

  // Appends rows [first, first + count). If calls cover the chunk from start to end, the last one checks the
  // footer's totals too.
  void read(std::uint32_t first, std::uint32_t count, Column& out);
  // Appends `rows`, which rise, from only the pages that hold them.
  void read(std::span<const std::uint32_t> rows, Column& out);
  // Replaces each of `rows`, in any order, with the place of its value in `pool`, to which it adds what is
  // needed. Every call has the same pool.
  void locate(std::span<std::uint32_t> rows, Column& pool);

 private:
  template <class RowOf>
  std::span<std::uint32_t> checked_indices(RowOf row_of);
  void gather(std::span<const std::uint32_t> places, Column& out, const Column* same_nulls = nullptr);
  void empty_pool();
  void add_to_totals(std::uint32_t count, std::size_t nulls, std::size_t bytes, const Column& out);
  [[noreturn]] void refuse_totals() const;

  const FileState& file_;
  ChunkId id_;
  std::shared_ptr<const Chunk> chunk_;
  std::optional<StreamReader> rows_;
  std::optional<StreamReader> entries_;
  Column indices_{TypeId::uint32};
  ValuePool pool_;            // A dictionary's entries stay here; other values do not.
  bool all_entries_ = false;  // The pool is the entries in their order, and then a null.

  // Over the ranges read so far.
  std::uint64_t rows_read_ = 0;
  std::uint64_t nulls_ = 0;
  std::uint64_t bytes_ = 0;  // Or items.
};

}  // namespace optcol
