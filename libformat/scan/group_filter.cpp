#include "scan/group_filter.h"

#include <algorithm>

#include "read/far/plan.h"
#include "read/summary.h"
#include "scan/look_up.h"

namespace optcol {

using filter::Condition;
using filter::Verdict;

namespace {

// Keeps the rows that `narrow(part, rows)` keeps for any of the parts. Each is given only those still open.
template <class Parts, class Narrow>
void keep_any(const Parts& parts, RowSet& rows, Narrow narrow) {
  RowSet open = rows;
  for (const auto& part : parts) {
    RowSet passing = open;
    narrow(part, passing);
    open.subtract(passing);
  }
  rows.subtract(open);
}

}  // namespace

GroupFilter::GroupFilter(const FileState& file, std::size_t group, const Condition& condition,
                         DamageList damage)
    : GroupFilter(file, group) {
  // The footer alone may settle it, and then no Bloom filter is read.
  std::vector<Damage> met;
  root_ = plan(condition, false, damage == nullptr ? nullptr : &met);
  if (root_.verdict == Verdict::sometimes) {
    root_ = plan(condition, true, damage);
  } else if (damage != nullptr) {
    damage->insert(damage->end(), met.begin(), met.end());
  }
}

bool GroupFilter::rules_out(const FileState& file, std::size_t group, const Condition& condition) {
  try {
    return GroupFilter(file, group).plan(condition, false, nullptr).verdict == Verdict::never;
  } catch (const Error&) {
    return false;  // The scan meets it again, in its turn.
  }
}

GroupFilter::Step GroupFilter::plan_test(const Condition& test, bool probe, DamageList damage) const {
  const ChunkId id{group_, test.column};
  const Verdict nulls = test.nulls ? Verdict::always : Verdict::never;
  if (file_.all_null(id)) return {&test, nulls};
  const ChunkEntry& entry = file_.entry(id);
  // A required section may change what the entry means. Reading the chunk refuses it by name.
  if (entry.required_section()) return {&test, Verdict::sometimes, Verdict::sometimes, entry.pages_size};
  const std::span<const RowRange> within = allowed(test);
  if (within.empty()) return {&test, Verdict::never};
  std::optional<filter::Bounds> bounds;
  unless_damaged(damage, [&] { bounds = read_bounds(file_, id); });
  Verdict values = test.values->judge(bounds);
  // Single rows are the candidates that a search has named.
  const bool searched = test.within && within[0].end - within[0].begin == 1;
  if (probe && !searched && values == Verdict::sometimes && !test.values->hashes().empty()) {
    unless_damaged(damage,
                   [&] { values = may_hold(file_, id, test.values->hashes()) ? values : Verdict::never; });
  }
  return {&test, entry.nulls == 0 || values == nulls ? values : Verdict::sometimes, values,
          searched ? std::min(within.size() * kPageBytes, entry.pages_size) : entry.pages_size,
          searched ? within.size() : kUnnamed};
}

std::span<const RowRange> GroupFilter::allowed(const Condition& test) const {
  const std::span<const RowRange> own = std::span(file_.footer().groups).subspan(group_, 1);
  return test.within ? overlapping(*test.within, own[0]) : own;
}

void GroupFilter::keep_allowed(const Condition& test, RowSet& rows) const {
  const std::uint64_t start = file_.groups().start(group_);
  std::uint64_t next = start;
  for (const RowRange range : allowed(test)) {
    if (next < range.begin) rows.remove({next - start, range.begin - start});
    next = range.end;
  }
  if (next - start < rows.end()) rows.remove({next - start, rows.end()});
}

GroupFilter::Step GroupFilter::plan_contains(const Condition& test, bool probe, DamageList damage) const {
  const ChunkId id{group_, test.column};
  if (file_.all_null(id)) return {&test, Verdict::never};
  const Condition member{Condition::Kind::test, {}, file_.parts().members(test.column), test.values};
  Step step{&test, Verdict::sometimes, Verdict::sometimes, file_.page_bytes(id)};
  if (file_.entry(id).required_section() || plan_test(member, probe, damage).verdict != Verdict::never)
    return step;
  if (!test.negated) step.verdict = Verdict::never;
  if (test.negated && file_.entry(id).nulls == 0) step.verdict = Verdict::always;
  return step;
}

GroupFilter::Step GroupFilter::plan(const Condition& condition, bool probe, DamageList damage) const {
  if (condition.kind == Condition::Kind::test) return plan_test(condition, probe, damage);
  if (condition.kind == Condition::Kind::contains) return plan_contains(condition, probe, damage);
  const Verdict neutral = condition.kind == Condition::Kind::all ? Verdict::always : Verdict::never;
  Step step{&condition};
  if (condition.kind == Condition::Kind::any) step.candidates = 0;
  for (const Condition& part : condition.parts) {
    Step inner = plan(part, probe, damage);
    if (inner.verdict == neutral) continue;
    if (inner.verdict != Verdict::sometimes) return {&condition, inner.verdict};
    step.cost += inner.cost;
    step.candidates = condition.kind == Condition::Kind::any
                          ? std::min(step.candidates + inner.candidates, kUnnamed)
                          : std::min(step.candidates, inner.candidates);
    step.parts.push_back(std::move(inner));
  }
  if (step.parts.empty()) step.verdict = neutral;
  std::stable_sort(step.parts.begin(), step.parts.end(),
                   [](const Step& a, const Step& b) { return a.cost < b.cost; });
  return step;
}

void GroupFilter::keep_candidates(const Step& step, RowSet& rows) const {
  if (step.candidates == kUnnamed) return;
  if (step.condition->kind == Condition::Kind::test) {
    keep_allowed(*step.condition, rows);
  } else if (step.condition->kind == Condition::Kind::all) {
    for (const Step& part : step.parts) keep_candidates(part, rows);
  } else {
    keep_any(step.parts, rows, [&](const Step& part, RowSet& open) { keep_candidates(part, open); });
  }
}

void GroupFilter::add_columns(const Step& step, std::vector<std::size_t>& columns) {
  if (step.condition->values && std::ranges::count(columns, step.condition->column) == 0)
    columns.push_back(step.condition->column);
  for (const Step& part : step.parts) add_columns(part, columns);
}

// One round trip in place of up to three, if the test is likely to read most of the pages.
void GroupFilter::fetch_if_dense(std::size_t column, const RowSet& rows) {
  if (!fits_at_once(file_, {&column, 1}, group_) ||
      2 * (rows.end() - rows.begin()) < file_.group_rows(group_))
    return;
  if (rows.count() * kPageBytes >= file_.page_bytes({group_, column}))
    fetch_chunks(file_, {&column, 1}, group_, prefetch_);
}

void GroupFilter::narrow(const Step& step, RowSet& rows, DamageList damage) {
  if (step.verdict == Verdict::never) rows.remove({rows.begin(), rows.end()});
  if (step.verdict == Verdict::always) return;
  const Condition& condition = *step.condition;
  if (condition.within) keep_allowed(condition, rows);
  if (rows.empty()) return;
  if (condition.values && !is_fetched_) fetch_if_dense(condition.column, rows);
  if (condition.kind == Condition::Kind::test) {
    unless_damaged(damage, [&] {
      ChunkFilter& chunk =
          chunks_.try_emplace(condition.column, file_, ChunkId{group_, condition.column}).first->second;
      chunk.narrow(condition, step.values, rows, damage);
    });
  } else if (condition.kind == Condition::Kind::contains) {
    lists_.try_emplace(&condition, file_, group_, condition).first->second.narrow(rows, damage);
  } else if (condition.kind == Condition::Kind::all) {
    for (const Step& part : step.parts) narrow(part, rows, damage);
  } else {
    keep_any(step.parts, rows, [&](const Step& part, RowSet& open) { narrow(part, open, damage); });
  }
}

std::shared_ptr<const Chunk> GroupFilter::header(std::size_t column) const {
  const auto found = chunks_.find(column);
  return found == chunks_.end() ? nullptr : found->second.chunk();
}

}  // namespace optcol
