// Finds the rows of one row group that meet a condition. Belongs to one thread.
#pragma once

#include <map>

#include "scan/member_filter.h"

namespace optcol {

class GroupFilter {
 public:
  // Judges the row group by its null counts, bounds and Bloom filters. `file` and `condition` outlive it.
  GroupFilter(const FileState& file, std::size_t group, const filter::Condition& condition,
              DamageList damage);

  // Whether the footer alone, and no damaged part of it, shows that no row matches.
  static bool rules_out(const FileState& file, std::size_t group, const filter::Condition& condition);

  filter::Verdict verdict() const noexcept { return root_.verdict; }

  // Removes the rows that do not match. Rows that damage hides may stay.
  void narrow(RowSet& rows, DamageList damage) { narrow(root_, rows, damage); }

  // At most so many rows match, if a search has named them all. Else kUnnamed.
  static constexpr std::uint64_t kUnnamed = UINT32_MAX;
  std::uint64_t candidates() const noexcept { return root_.candidates; }
  // Adds the columns that testing may read.
  void add_columns(std::vector<std::size_t>& columns) const { add_columns(root_, columns); }
  // Removes the rows that are no candidates. The caller then fetches what testing the others needs.
  void keep_candidates(RowSet& rows) {
    keep_candidates(root_, rows);
    is_fetched_ = true;
  }

  // What testing may read, and what the filter holds of a far source.
  std::uint64_t cost() const noexcept { return root_.cost; }
  std::size_t memory_bytes() const noexcept { return prefetch_.memory_bytes(); }

  // The header of the column's chunk, if the filter has read it.
  std::shared_ptr<const Chunk> header(std::size_t column) const;

 private:
  // A condition, less the parts that are settled for the whole row group.
  struct Step {
    const filter::Condition* condition;
    filter::Verdict verdict = filter::Verdict::sometimes;
    filter::Verdict values = filter::Verdict::sometimes;  // Of a test: the verdict without the nulls.
    std::uint64_t cost = 0;                               // Bytes to read.
    std::uint64_t candidates = kUnnamed;
    std::vector<Step> parts{};  // The cheapest first.
  };

  GroupFilter(const FileState& file, std::size_t group)
      : file_(file), group_(group), root_{nullptr}, prefetch_(file) {}

  Step plan(const filter::Condition& condition, bool probe, DamageList damage) const;
  Step plan_test(const filter::Condition& test, bool probe, DamageList damage) const;
  Step plan_contains(const filter::Condition& test, bool probe, DamageList damage) const;
  // The ranges of the test's `within` that reach into the row group, or else all of that.
  std::span<const RowRange> allowed(const filter::Condition& test) const;
  void keep_allowed(const filter::Condition& test, RowSet& rows) const;
  void keep_candidates(const Step& step, RowSet& rows) const;
  static void add_columns(const Step& step, std::vector<std::size_t>& columns);
  void fetch_if_dense(std::size_t column, const RowSet& rows);
  void narrow(const Step& step, RowSet& rows, DamageList damage);

  const FileState& file_;
  std::size_t group_;
  Step root_;
  Prefetch prefetch_;
  bool is_fetched_ = false;                    // By the caller.
  std::map<std::size_t, ChunkFilter> chunks_;  // By column. Each is made on first use.
  std::map<const filter::Condition*, MemberFilter> lists_;
};

}  // namespace optcol
