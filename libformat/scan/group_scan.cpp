#include "scan/group_scan.h"

#include <algorithm>

#include "read/far/plan.h"
#include "read/runs.h"
#include "types/types.h"

namespace optcol {
namespace {

// Joins a loss to the one before it, if that is the same fault and they touch.
template <class List>
void add_loss(List& list, const Damage& damage) {
  const bool goes_on = !list.empty() && list.back().lost.end == damage.lost.begin &&
                       std::string_view(list.back().what()) == damage.what();
  if (goes_on) {
    list.back().lost.end = damage.lost.end;
  } else {
    list.push_back(damage);
  }
}

void add_tested_columns(const filter::Condition& condition, std::vector<std::size_t>& columns) {
  if (condition.values && !condition.within) columns.push_back(condition.column);
  for (const filter::Condition& part : condition.parts) add_tested_columns(part, columns);
}

}  // namespace

void ScanPlan::survey(unsigned workers) {
  const RowIndex& groups = file->groups();
  RowRange left{rows.end, rows.end};
  unsigned count = 0;
  for (std::size_t group = groups.find(rows.begin); groups.start(group) < rows.end; ++group) {
    if (where && GroupFilter::rules_out(*file, group, *where)) continue;
    left = {std::min(left.begin, groups.start(group)), groups.start(group + 1)};
    if (++count > workers) break;
  }
  few_groups = count <= workers;
  rows = {std::max(rows.begin, left.begin), few_groups ? std::min(rows.end, left.end) : rows.end};
}

// Threads take a row group each, or else a column each. If there are too few of the first and one of the
// second is most of the work, they divide its rows. Each then reads the chunks' headers, and would report
// their damage again.
RowRange ScanPlan::part_from(std::uint64_t row, unsigned workers) const {
  constexpr std::uint64_t kLeastPartBytes = 160 << 10;
  const RowIndex& groups = file->groups();
  const std::size_t group = groups.find(row);
  const RowRange whole{std::max(rows.begin, groups.start(group)),
                       std::min(rows.end, groups.start(group + 1))};
  if (skip_damaged || !few_groups || file->is_far() ||
      (where && GroupFilter::rules_out(*file, group, *where)))
    return {row, whole.end};
  std::vector<std::size_t> used;
  where ? add_tested_columns(*where, used) : void(used = columns);
  std::uint64_t largest = 0;
  for (const std::size_t column : used) largest = std::max(largest, file->page_bytes({group, column}));
  const std::uint64_t all = file->page_bytes(group, used);
  const std::uint64_t count = whole.end - whole.begin;
  const std::uint64_t bytes =
      where || largest * 3 > all * 2 ? largest / (file->group_rows(group) / count) : 0;
  const std::uint64_t parts = std::clamp<std::uint64_t>(bytes / kLeastPartBytes, 1, workers);
  return {row, std::min(whole.end, row + ceil_div(count, parts))};
}

GroupScan::GroupScan(const ScanPlan& plan, RowRange rows, Executor& executor)
    : plan_(plan),
      file_(*plan.file),
      executor_(executor),
      group_(file_.groups().find(rows.begin)),
      start_(file_.groups().start(group_)),
      next_(static_cast<std::uint32_t>(rows.begin - start_)),
      end_(static_cast<std::uint32_t>(rows.end - start_)),
      row_bytes_(plan.row_numbers ? 8 : 1),
      left_(plan.limit),
      prefetch_(file_),
      readers_(plan.columns.size()) {
  // Row groups from other writers may be far larger than memory.
  constexpr std::uint64_t kBatchBytes = 64 << 20;
  std::vector<std::uint64_t> bytes;
  for (const std::size_t column : plan.columns) {
    largest_first_.push_back(bytes.size());
    row_bytes_ += bytes.emplace_back(file_.decoded_bytes({group_, column}) / file_.group_rows(group_));
  }
  std::stable_sort(largest_first_.begin(), largest_first_.end(),
                   [&](std::size_t a, std::size_t b) { return bytes[a] > bytes[b]; });
  const std::uint64_t most = std::clamp<std::uint64_t>(kBatchBytes / row_bytes_, 1, plan.batch_rows);
  batch_rows_ = static_cast<std::uint32_t>(most);
}

bool GroupScan::chooses() const noexcept {
  return filter_ && filter_->verdict() == filter::Verdict::sometimes;
}

std::uint64_t GroupScan::fetch_bytes() const {
  if (!file_.is_far() || has_all_ || needs_filtering()) return 0;
  const std::uint64_t wanted = std::min<std::uint64_t>(left_, chooses() ? matches_.count() : end_ - next_);
  if (2 * wanted < file_.group_rows(group_) || !fits_at_once(file_, plan_.columns, group_)) return 0;
  return file_.page_bytes(group_, plan_.columns);
}

std::size_t GroupScan::step_bytes() const {
  if (needs_filtering()) return filter_ ? filter_->cost() + early_bytes_ : 0;
  if (const std::uint64_t bytes = fetch_bytes(); bytes != 0) return bytes;
  return row_bytes_ * std::min({batch_rows_, end_ - next_, chooses() ? matches_.count() : batch_rows_});
}

std::size_t GroupScan::memory_bytes() const noexcept {
  std::size_t bytes = prefetch_.memory_bytes() + (filter_ ? filter_->memory_bytes() : 0);
  for (const std::unique_ptr<ColumnReader>& reader : readers_) bytes += reader ? reader->memory_bytes() : 0;
  return bytes;
}

void GroupScan::reset(Batch& batch) const {
  batch.rows = 0;
  batch.columns.resize(plan_.columns.size() + (plan_.row_numbers ? 1 : 0));
  auto column = batch.columns.begin();
  if (plan_.row_numbers) (column++)->reset(TypeId::uint64);
  for (const std::size_t index : plan_.columns) (column++)->reset(file_.field(index).type);
}

bool GroupScan::needs_filtering() const noexcept {
  return plan_.where && (!filter_ || (chooses() && next_ >= matches_.end()));
}

// A step of its own, so that the next is charged only for the rows that match.
void GroupScan::filter(ScanStep& step) {
  if (filter_) return filter_next_window();
  filter_.emplace(file_, group_, *plan_.where, plan_.skip_damaged ? &step.damage : nullptr);
  if (filter_->verdict() == filter::Verdict::never) next_ = end_;
  if (file_.is_far() && chooses() && filter_->candidates() != GroupFilter::kUnnamed) plan_early_fetch();
}

// Candidates nearly always match, so their other columns come in the round trips that test them.
void GroupScan::plan_early_fetch() {
  constexpr std::uint64_t kMostEarlyBytes = Prefetch::kMostBytes / 8;
  constexpr std::uint64_t kMostPastLimit = 16;
  const std::uint64_t count = filter_->candidates();
  if (count > std::max(left_, kMostPastLimit)) return;
  std::vector<std::size_t> columns = plan_.columns;
  filter_->add_columns(columns);
  std::uint64_t bytes = 0;
  for (const std::size_t column : columns) {
    file_.parts().walk(column, [&](std::size_t part) {
      const std::uint64_t all = file_.entry({group_, part}).pages_size;
      bytes += std::min(all, count * (kPageBytes + all / file_.group_rows(group_)));
    });
  }
  if (bytes > kMostEarlyBytes) return;
  early_columns_ = std::move(columns);
  early_bytes_ = bytes;
}

void GroupScan::fetch_early() {
  filter_->keep_candidates(matches_);
  std::vector<Run> runs;
  for (std::uint32_t row = matches_.next(next_); row != matches_.end(); row = matches_.next(row + 1))
    runs.push_back({group_, row, 1});
  prefetch_.release();
  fetch_rows(file_, early_columns_, runs, Purpose::chosen, prefetch_);
  has_all_ = true;
}

void GroupScan::filter_next_window() {
  // Few enough rows that a limit or an interrupt is noticed soon. Far away, each window costs round trips.
  const std::uint32_t window = file_.is_far() ? 1 << 20 : 131'072;
  matches_ = RowSet(next_, next_ + std::min(window, end_ - next_), true);
  if (!early_columns_.empty()) fetch_early();
  std::vector<Damage> met;
  filter_->narrow(matches_, plan_.skip_damaged ? &met : nullptr);
  std::stable_sort(met.begin(), met.end(),
                   [](const Damage& a, const Damage& b) { return a.lost.begin < b.lost.begin; });
  std::uint64_t reached = start_ + next_;
  for (Damage& damage : met) {
    damage.lost = {std::max(damage.lost.begin, reached), std::min(damage.lost.end, start_ + matches_.end())};
    if (damage.lost.begin >= damage.lost.end) continue;
    reached = damage.lost.end;
    add_loss(lost_, damage);
  }
}

std::uint32_t GroupScan::end_of_judged() const noexcept {
  return lost_.empty() ? matches_.end() : static_cast<std::uint32_t>(lost_.front().lost.begin - start_);
}

// Sets chosen_ to the next matches and returns the end of their range, in which no row is lost.
std::uint32_t GroupScan::choose_matches(ScanStep& step) {
  for (; !lost_.empty() && lost_.front().lost.begin <= start_ + matches_.next(next_); lost_.pop_front()) {
    add_loss(step.damage, lost_.front());
    next_ = static_cast<std::uint32_t>(lost_.front().lost.end - start_);
  }
  const std::uint32_t end = end_of_judged();
  chosen_.emplace();
  matches_.list(next_, end, batch_rows_, *chosen_);
  return chosen_->size() == batch_rows_ ? chosen_->back() + 1 : end;
}

// What the rows before `end` need of a far source, or the whole chunks if they lie in most of the pages.
void GroupScan::fetch(std::uint32_t end) {
  prefetch_.release();
  std::uint64_t largest = 0;
  for (const std::size_t column : plan_.columns)
    largest = std::max(largest, file_.page_bytes({group_, column}));
  has_all_ = chosen_ && 2 * (chosen_->back() - chosen_->front()) >= file_.group_rows(group_) &&
             chosen_->size() * kPageBytes >= largest && fits_at_once(file_, plan_.columns, group_);
  if (has_all_) return fetch_chunks(file_, plan_.columns, group_, prefetch_);
  std::vector<Run> runs;
  if (!chosen_) runs.push_back({group_, next_, end - next_});
  for (std::size_t i = 0; chosen_ && i < chosen_->size(); ++i) runs.push_back({group_, (*chosen_)[i], 1});
  fetch_rows(file_, plan_.columns, runs, chosen_ ? Purpose::chosen : Purpose::range, prefetch_);
}

void GroupScan::read(std::uint32_t end, Batch& batch) {
  batch.rows = chosen_ ? chosen_->size() : end - next_;
  if (batch.rows == 0) return;
  if (file_.is_far() && !has_all_) fetch(end);
  auto column = batch.columns.begin();
  if (plan_.row_numbers) {
    auto* numbers = column->data.extend<std::uint64_t>(batch.rows);
    for (std::size_t i = 0; i < batch.rows; ++i) numbers[i] = start_ + (chosen_ ? (*chosen_)[i] : next_ + i);
    (column++)->rows = batch.rows;
  }
  constexpr std::uint64_t kThreadBytes = 512 << 10;  // Less is decoded sooner than another core wakes.
  const std::size_t threads = std::min<std::uint64_t>(row_bytes_ * batch.rows / kThreadBytes, plan_.threads);
  executor_.for_each(readers_.size(), threads, [&](std::size_t turn) {
    const std::size_t i = largest_first_[turn];
    const ChunkId id{group_, plan_.columns[i]};
    std::unique_ptr<ColumnReader>& reader = readers_[i];
    if (!reader)
      reader = std::make_unique<ColumnReader>(file_, id, filter_ ? filter_->header(id.column) : nullptr);
    Column values = std::move(column[i]);  // Neighbours in the batch would share cache lines between threads.
    chosen_ ? reader->read(*chosen_, values) : reader->read(next_, end - next_, values);
    column[i] = std::move(values);
    if (end == end_) reader.reset();
  });
}

// Reads row by row, so that only rows with a damaged value are lost. Returns the row it has come to, which
// a loss may take past `end`.
std::uint32_t GroupScan::salvage(std::uint32_t end, ScanStep& step) {
  const std::uint32_t most_lost = chosen_ ? end_of_judged() : end_;
  std::vector<Column> cells(plan_.columns.size());
  std::uint32_t row = next_;
  while (row < end) {
    if (chosen_ && !matches_.has(row)) {
      ++row;
      continue;
    }
    try {
      const Run run{group_, row, 1};
      for (std::size_t i = 0; i < cells.size(); ++i) {
        cells[i].reset(file_.field(plan_.columns[i]).type);
        read_cells(file_, plan_.columns[i], {&run, 1}, cells[i]);
      }
    } catch (Damage& damage) {
      if (!damage.may_be_skipped()) throw;
      damage.lost = {start_ + row, std::clamp(damage.lost.end, start_ + row + 1, start_ + most_lost)};
      row = static_cast<std::uint32_t>(damage.lost.end - start_);
      add_loss(step.damage, damage);
      continue;
    }
    auto column = step.batch.columns.begin();
    if (plan_.row_numbers) (column++)->append(start_ + row);
    for (const Column& cell : cells) (column++)->append(cell, 0, 1);
    ++step.batch.rows;
    ++row;
  }
  return row;
}

void GroupScan::advance(ScanStep& step) {
  step.damage.clear();
  reset(step.batch);
  if (needs_filtering()) return filter(step);
  if (fetch_bytes() != 0) {
    has_all_ = true;
    return fetch_chunks(file_, plan_.columns, group_, prefetch_);
  }
  const filter::Verdict verdict = filter_ ? filter_->verdict() : filter::Verdict::always;
  batch_rows_ = static_cast<std::uint32_t>(std::min<std::uint64_t>(batch_rows_, left_));
  std::uint32_t end =
      verdict == filter::Verdict::always ? next_ + std::min(batch_rows_, end_ - next_) : choose_matches(step);
  try {
    read(end, step.batch);
  } catch (Damage& damage) {
    if (!plan_.skip_damaged || !damage.may_be_skipped()) throw;
    for (std::unique_ptr<ColumnReader>& reader : readers_) reader.reset();
    reset(step.batch);
    const std::size_t known = step.damage.size();
    end = salvage(end, step);
    // The fault may lie in what no single value needs.
    damage.lost = {0, 0};
    if (step.damage.size() == known) step.damage.push_back(damage);
  }
  left_ -= step.batch.rows;
  next_ = left_ == 0 ? end_ : end;
}

}  // namespace optcol
