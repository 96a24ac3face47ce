// One chunk, encoded on any thread and then placed in the file by the writer's own.
#pragma once

#include <optional>

#include "encodings/choose/choose.h"
#include "layout/sections.h"

namespace optcol {

class ChunkWriter {
 public:
  // Of a nested column, it takes only the nulls and the offsets.
  ChunkWriter(const Column& column, const Field& field, const ChunkJob& job);

  // So many rows that all have the one value of `cell`, in time that does not grow with them.
  ChunkWriter(const Column& cell, std::uint32_t rows);

  // Null if the chunk has no pages.
  const Recipe* recipe() const noexcept { return encoded_ ? &encoded_->recipe : nullptr; }

  // Seals the chunk for `position`, which it moves on, writes it, and appends its entry.
  void write(std::uint64_t& position, ByteSink& sink, Buffer& entries);

 private:
  void make_header();
  std::vector<Stream*> streams();

  ChunkEntry entry_;
  std::optional<EncodedChunk> encoded_;
  Buffer header_;
  Buffer bounds_;
  std::vector<std::pair<std::string_view, NewSection>> sections_;
};

}  // namespace optcol
