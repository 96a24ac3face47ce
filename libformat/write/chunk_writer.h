// One chunk, encoded on any thread and then placed in the file by the writer's own.
#pragma once

#include <optional>

#include "encodings/choose/choose.h"
#include "layout/sections.h"

namespace optcol {

class ChunkWriter {
 public:
  ChunkWriter(const Column& column, const Field& field, const ChunkJob& job);

  // Null if the chunk is all null.
  const Recipe* recipe() const noexcept { return encoded_ ? &encoded_->recipe : nullptr; }

  // Seals the chunk for `position`, which it moves on, writes it, and lists it in the footer.
  void write(std::uint64_t& position, ByteSink& sink, FooterWriter& footer);

 private:
  std::vector<Stream*> streams();

  ChunkEntry entry_;
  std::optional<EncodedChunk> encoded_;
  Buffer header_;
  Buffer bounds_;
  std::vector<std::pair<std::string_view, NewSection>> sections_;
};

}  // namespace optcol
