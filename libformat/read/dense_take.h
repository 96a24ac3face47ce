// Takes many rows of one column, visiting each chunk once. Safe to call from any thread.
#pragma once

#include <span>
#include <vector>

#include "read/file_state.h"

namespace optcol {

struct RowPlace {
  std::size_t group;
  std::uint32_t row;
};

// The rows of a take, which outlive the plan.
struct TakePlan {
  explicit TakePlan(std::span<const RowPlace> wanted);

  // Whether there are enough rows for each row group to pay for setting it up.
  bool is_dense() const noexcept { return !parts.empty(); }

  struct Part {
    std::size_t group;
    std::size_t count;
  };

  std::span<const RowPlace> places;
  std::vector<Part> parts;           // By row group.
  std::vector<std::uint32_t> rows;   // Those of each part in turn.
  std::vector<std::uint32_t> order;  // Their indexes in `places`; empty if those just count up.
};

// Requires a dense plan and an empty `out`. Returns false, and leaves it so, if the strings come near
// kMaxColumnBytes.
bool take_by_pages(const FileState& file, const TakePlan& plan, std::size_t column, Column& out);

}  // namespace optcol
