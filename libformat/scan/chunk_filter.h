// Runs tests on one chunk, and on a dictionary once for each entry. Belongs to one thread.
#pragma once

#include <unordered_map>

#include "filter/condition.h"
#include "read/chunk_reader.h"
#include "scan/page_filter.h"

namespace optcol {

// Where a filter puts the damage that it skips. If this is null, it throws instead.
using DamageList = std::vector<Damage>*;

// Runs `action`, and returns false if damage stopped it.
template <class Action>
bool unless_damaged(DamageList list, Action action) {
  try {
    action();
    return true;
  } catch (const Damage& damage) {
    if (list == nullptr || !damage.may_be_skipped()) throw;
    list->push_back(damage);
    return false;
  }
}

// Removes the rows that fail a test of their whole values, `together` at a time. `judge(chosen, passing)`
// sets a flag for each of some rows, which rise. `start` is the first row of their row group.
using RowJudge = std::function<void(std::span<const std::uint32_t> chosen, std::vector<bool>& passing)>;
void narrow_by_rows(RowSet& rows, std::uint64_t start, std::size_t together, DamageList damage,
                    const RowJudge& judge);

class ChunkFilter {
 public:
  // Reads the header of a chunk that is not all null. `file` outlives the filter.
  ChunkFilter(const FileState& file, ChunkId id);
  ChunkFilter(const ChunkFilter&) = delete;

  const std::shared_ptr<const Chunk>& chunk() const noexcept { return reader_.chunk(); }

  // Removes the rows that fail the test, and reads only the pages that hold one of `rows`. `verdict` is
  // what is known of the values. Rows that damage hides may stay. `test` outlives the filter.
  void narrow(const filter::Condition& test, filter::Verdict verdict, RowSet& rows, DamageList damage);

 private:
  void narrow_by_values(const filter::Condition& test, RowSet& rows, DamageList damage);
  // Null if damage hides some entries.
  const filter::ValueSet* passing_entries(const filter::Condition& test, DamageList damage);

  const FileState& file_;
  ChunkId id_;
  ChunkReader reader_;
  PageFilter row_pages_;
  std::unordered_map<const filter::Condition*, filter::ValueSetPtr> passing_;  // Sets of indices.
};

}  // namespace optcol
