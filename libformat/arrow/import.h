// What ArrowImporter is made of. Belongs to one thread at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "arrow/format.h"
#include "arrow/import_column.h"

namespace optcol::arrow {

struct ImportedSchema {
  Schema schema;
  std::vector<ArrayFormat> formats;  // One for each column.
};

// Throws as import_schema does.
ImportedSchema read_schema(const ArrowSchema& schema);

class StreamImporter {
 public:
  // Takes the stream over, also if it throws. Columns that `table` has get its types.
  explicit StreamImporter(ArrowArrayStream* stream, const Schema& table = {});

  const Schema& schema() const noexcept { return schema_; }
  std::span<const ArrayFormat> formats() const noexcept { return imported_.formats; }
  // Whether the present stream has another type for the column than schema() has.
  bool converts(std::size_t column) const noexcept { return converts_[column]; }

  bool next(Batch& batch);
  // Goes on with another stream, once this one has ended. Takes it over, and throws Error::Kind::input unless
  // it has the same columns, in any order. They get the types of the first.
  void continue_with(ArrowArrayStream* stream);

  // Sees the columns of each of the stream's own batches before their rows are copied, even if there are
  // none.
  std::function<void(std::span<const ColumnImporter>)> on_arrays = [](std::span<const ColumnImporter>) {};

 private:
  ImportedSchema take_over(ArrowArrayStream* stream);
  void check(int status);
  bool fetch();
  std::size_t rows_of_next_piece();
  template <class Work>
  void for_each_column(Work work) const;

  Owned<ArrowArrayStream> stream_;
  ImportedSchema imported_;  // Of the present stream, in the order of schema_.
  Schema schema_;
  std::vector<bool> converts_;
  std::vector<std::size_t> places_;  // Of each column among those of the present stream.
  Column unconverted_;
  Owned<ArrowArray> array_;
  std::vector<ColumnImporter> columns_;
  std::size_t position_ = 0;  // In the columns of array_, whose own offset applies to all of them.
  std::size_t end_ = 0;
  std::size_t piece_rows_ = SIZE_MAX / 2;  // Of the last piece, as a guess for the next.
  std::uint64_t rows_ = 0;
  bool finished_ = false;
};

}  // namespace optcol::arrow
