// Collects the rows of a writer's batches into row groups. Belongs to one thread.
#pragma once

#include <vector>

#include "optcol/writer.h"

namespace optcol {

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
  std::uint64_t row_bytes_ = 0;  // What a row takes besides its strings and what is nested in it.
  std::uint64_t bytes_ = 0;
  Batch group_;
  bool has_room_ = false;  // For the whole row group, as far as can be told.
};

}  // namespace optcol
