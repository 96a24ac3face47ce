// Turns chosen rows of one row group of any column into values, passing the cache by. It has a ChunkReader
// for each part that it has needed. Belongs to one thread.
#pragma once

#include <map>

#include "read/assemble.h"
#include "read/chunk_reader.h"

namespace optcol {

// Rows count from the start of the row group. A column that is appended to holds no other row group's rows.
class ColumnReader {
 public:
  // `header` is that of the column's own chunk, if it has been read. `file` outlives the reader.
  ColumnReader(const FileState& file, ChunkId id, std::shared_ptr<const Chunk> header = {})
      : file_(file), id_(id), header_(std::move(header)) {}

  // These are as in ChunkReader.
  std::size_t memory_bytes() const noexcept;
  void read(std::uint32_t first, std::uint32_t count, Column& out);
  void read(std::span<const std::uint32_t> rows, Column& out);

 private:
  ChunkReader& reader(std::size_t part);
  void read_scattered(std::size_t part, std::span<const Run> runs, Column& out);
  void assemble_runs(const PartReader& read_part, std::span<const Run> runs, Column& out) const;

  const FileState& file_;
  ChunkId id_;
  std::shared_ptr<const Chunk> header_;
  std::map<std::size_t, ChunkReader> readers_;
};

// Gives all the column's rows in the row group to `use`, a few megabytes at a time.
void read_in_slices(const FileState& file, ChunkId id, const std::function<void(const Column&)>& use);

}  // namespace optcol
