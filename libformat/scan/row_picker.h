// Reads chosen rows of one chunk, from only the pages that hold them. Belongs to one thread.
#pragma once

#include "read/chunk_cursor.h"
#include "scan/row_set.h"

namespace optcol {

class RowPicker {
 public:
  // Uses `cursor`, or makes its own if that is null. It and `file` outlive the picker.
  RowPicker(const FileState& file, ChunkId id, ChunkCursor* cursor);
  RowPicker(const RowPicker&) = delete;

  ChunkCursor& cursor() noexcept { return cursor_; }

  // Appends `rows`, which rise, to `out`. After an error the picker is of no more use.
  void read(std::span<const std::uint32_t> rows, Column& out);

 private:
  void read_stored(std::span<const std::uint32_t> rows, Column& out);
  void load_entries(const Column& indices);
  void gather(const Column& from, Column& out) const;

  static constexpr std::uint32_t kUnloaded = 0xFFFF'FFFF;

  const FileState& file_;
  ChunkId id_;
  std::optional<ChunkCursor> own_cursor_;
  ChunkCursor& cursor_;
  std::vector<std::uint32_t> places_;  // What gather() takes.

  // For a dictionary: the entries of the pages loaded so far, after a null if the chunk has any.
  Column entries_;
  std::vector<std::uint32_t> page_places_;  // Where each page's entries start among them.
};

}  // namespace optcol
