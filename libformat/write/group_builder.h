// Checks a writer's batches and collects their rows into row groups. Belongs to one thread.
#pragma once

#include <vector>

#include "optcol/writer.h"

namespace optcol {

// Throws unless the batch fits the schema and is sound. `first_row` is its place in the file.
void check_batch(const Batch& batch, const Schema& schema, std::uint64_t first_row);

class GroupBuilder {
 public:
  GroupBuilder(const Schema& schema, const WriterOptions& options);

  std::size_t rows() const noexcept { return group_.rows; }

  // Takes as many rows from `first` on as the row group has room for, and returns their number.
  // Where a row group ends depends on the rows alone, not on how they are batched.
  std::size_t add(const Batch& batch, std::size_t first);

  // Hands the row group over, and starts the next.
  Batch finish();

 private:
  void make_room();
  std::uint64_t bytes_of_rows(const Batch& batch, std::size_t first, std::size_t count) const;

  std::uint64_t most_rows_;
  std::uint64_t most_bytes_;
  std::uint64_t row_bytes_ = 0;  // What a row takes besides the bytes of its strings.
  std::uint64_t bytes_ = 0;
  Batch group_;
  bool has_room_ = false;  // For the whole row group, as far as can be told.
};

}  // namespace optcol
