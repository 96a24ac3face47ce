// Sequential reading in batches. A Scanner belongs to one thread at a time, and keeps its file open.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "optcol/batch.h"
#include "optcol/predicate.h"
#include "optcol/schema.h"

namespace optcol {

struct RowRange {
  std::uint64_t begin = 0;
  std::uint64_t end = std::numeric_limits<std::uint64_t>::max();

  bool operator==(const RowRange&) const = default;
};

// Column indexes in the order wanted; all columns if absent. An empty list gives only row counts.
using ColumnSelection = std::optional<std::vector<std::size_t>>;

struct ScanOptions {
  ColumnSelection columns{};
  RowRange rows{};  // Cut to the rows that the file has.
  // Keeps the rows that match, and may test columns that are not selected.
  std::optional<Predicate> where{};
  // Adds a first column of uint64: each row's number in the file. Its name is "row", with as many
  // underscores in front as set it apart from the file's columns.
  bool row_numbers = false;
  std::uint64_t limit = std::numeric_limits<std::uint64_t>::max();  // Of rows that match.
  std::size_t batch_rows = 65'536;  // At most; batches of long values are shorter.
  unsigned threads = 0;             // 0: one for each core. With 1, no thread is started.

  // Scanner::next calls these on its own thread. They may throw, which ends the scan.

  // If set, rows that damage makes unreadable are left out and reported here; `lost` may be empty.
  // A read that fails is no damage, and ends the scan.
  std::function<void(const Error& error, RowRange lost)> on_damage{};
  // Called often, also while no rows come.
  std::function<void()> on_progress{};
};

class OPTCOL_API Scanner {
 public:
  Scanner(Scanner&&) noexcept;
  Scanner& operator=(Scanner&&) noexcept;
  ~Scanner();

  // The fields of the batches.
  const Schema& schema() const noexcept;

  // Replaces `batch` with the next rows in file order, at least one, reusing its memory.
  // Returns false at the end.
  bool next(Batch& batch);

 private:
  friend class Reader;
  class Impl;
  explicit Scanner(std::unique_ptr<Impl> impl);
  std::unique_ptr<Impl> impl_;
};

}  // namespace optcol
