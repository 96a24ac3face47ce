// Takes many rows of one column, visiting each chunk once. Safe to call from any thread.
#pragma once

#include <span>
#include <vector>

#include "file/file_state.h"

namespace optcol {

struct RowPlace {
  std::size_t group;
  std::uint32_t row;
};

// The rows of a take, which outlive the plan.
struct TakePlan {
  explicit TakePlan(std::span<const RowPlace> wanted);

  // Whether there are enough rows for each row group to pay for setting it up.
  bool is_dense() const noexcept { return !by_group.empty(); }

  std::span<const RowPlace> places;
  std::vector<std::uint32_t> by_group;  // Indexes of `places`, ordered by row group.
};

// Requires a dense plan. Returns false, with `out` as it was, if the strings come near kMaxColumnBytes.
bool take_by_pages(const FileState& file, const TakePlan& plan, std::size_t column, Column& out);

}  // namespace optcol
