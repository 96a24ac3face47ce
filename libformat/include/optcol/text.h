// Writes batches as text; docs/cli.md and spec/text.md define it. A TextWriter belongs to one thread at a
// time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "optcol/batch.h"
#include "optcol/io.h"
#include "optcol/schema.h"

namespace optcol {

enum class TextFormat : std::uint8_t {
  csv,    // With a header. A bare empty cell is null, and "" is the empty string.
  tsv,    // The same with tabs.
  jsonl,  // One object a row.
  table,  // Aligned for people to read.
  excel,  // CSV for spreadsheets: a byte-order mark, and no text that would run as a formula.
};

struct TextOptions {
  TextFormat format = TextFormat::csv;
  std::size_t width = 0;  // A table is fitted into this many terminal cells. 0: nothing is cut.
  unsigned threads = 0;   // 0: one for each core. With 1, no thread is started.
};

class OPTCOL_API TextWriter {
 public:
  TextWriter(std::shared_ptr<ByteSink> sink, const Schema& schema, TextOptions options = {});
  TextWriter(TextWriter&&) noexcept;
  TextWriter& operator=(TextWriter&&) noexcept;
  ~TextWriter();

  // Throws Error::Kind::usage if the batch does not have the schema's columns.
  void write(const Batch& batch);
  // Writes whatever is held back, and commits the sink.
  void finish();

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace optcol
