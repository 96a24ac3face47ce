// Writes an optcol file in one forward pass. A Writer belongs to one thread at a time.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "optcol/batch.h"
#include "optcol/effort.h"
#include "optcol/io.h"
#include "optcol/schema.h"

namespace optcol {

// The encoding of string and binary chunks. Any but `automatic` is used alone, on every chunk.
enum class Codec : std::uint8_t { automatic, optfsst, optfsst12, plain, zstd, lz4, phrases };

struct WriterOptions {
  Codec codec = Codec::automatic;
  Effort effort = Effort::normal;
  // A row group ends at whichever comes first. It holds at least one row, however large.
  std::uint64_t row_group_rows = 262'144;
  std::uint64_t row_group_bytes = 32 << 20;  // Of values in memory.
  // Columns, or paths into structures, whose chunks get Bloom filters. A list gets one of its items.
  std::vector<std::string> bloom_columns{};
  unsigned threads = 0;  // 0: one for each core. With 1, no thread is started.
  // Columns, or paths into structures, that get an index for Reader::find and for tests of equality. Each
  // holds 6 bytes a row in memory until finish().
  std::vector<std::string> index_columns{};
};

// The file's bytes depend on the rows and the options alone: not on how the rows are split into
// batches, nor on the thread count or the CPU.
class OPTCOL_API Writer {
 public:
  Writer(std::shared_ptr<ByteSink> sink, Schema schema, WriterOptions options = {});
  Writer(Writer&&) noexcept;
  Writer& operator=(Writer&&) noexcept;
  ~Writer();  // Discards an unfinished file.

  // Copies the rows. After any error the writer refuses further calls.
  void write(const Batch& batch);
  // Replaces a column's metadata, for facts that are known only after the last row.
  void set_metadata(std::size_t column, Metadata metadata);
  // Writes the footer, commits the sink and returns the size of the file.
  std::uint64_t finish();

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace optcol
