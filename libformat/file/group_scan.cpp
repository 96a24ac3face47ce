#include "file/group_scan.h"

#include <algorithm>

#include "base/types.h"
#include "file/point.h"

namespace optcol {

GroupScan::GroupScan(const ScanPlan& plan, std::size_t group)
    : plan_(plan), file_(*plan.file), group_(group), cursors_(plan.columns.size()) {
  const RowRange rows = file_.footer().groups[group];
  next_ = static_cast<std::uint32_t>(std::max(plan.rows.begin, rows.begin) - rows.begin);
  end_ = static_cast<std::uint32_t>(std::min(plan.rows.end, rows.end) - rows.begin);

  // Row groups from other writers may be far larger than memory.
  constexpr std::uint64_t kBatchBytes = 64 << 20;
  std::uint64_t row_bytes = 1;
  for (const std::size_t column : plan.columns) {
    row_bytes += file_.entry({group, column}).raw_bytes / file_.group_rows(group) +
                 std::max<std::size_t>(4, value_width(file_.field(column).type.id));
  }
  const std::uint64_t most = std::clamp<std::uint64_t>(kBatchBytes / row_bytes, 1, plan.batch_rows);
  batch_rows_ = static_cast<std::uint32_t>(most);
}

void GroupScan::reset(Batch& batch) const {
  batch.rows = 0;
  batch.columns.resize(plan_.columns.size());
  for (std::size_t i = 0; i < batch.columns.size(); ++i)
    batch.columns[i].reset(file_.field(plan_.columns[i]).type.id);
}

void GroupScan::read(std::uint32_t count, Batch& batch) {
  for (std::size_t i = 0; i < cursors_.size(); ++i) {
    if (!cursors_[i]) cursors_[i] = std::make_unique<ChunkCursor>(file_, ChunkId{group_, plan_.columns[i]});
    cursors_[i]->read(next_, count, batch.columns[i]);
    if (next_ + count == end_) cursors_[i].reset();
  }
  batch.rows = count;
}

// Reads row by row, so that only rows with a damaged value are lost. Returns the rows it has passed.
std::uint32_t GroupScan::salvage(std::uint32_t count, ScanStep& step) {
  const std::uint64_t start = file_.groups().start(group_);
  std::vector<Buffer> bytes(plan_.columns.size());
  std::vector<Value> values(plan_.columns.size());
  std::uint32_t row = next_;
  while (row < next_ + count) {
    try {
      for (std::size_t i = 0; i < values.size(); ++i) {
        bytes[i].clear();
        values[i] = read_value(file_, {group_, plan_.columns[i]}, row, bytes[i]);
      }
    } catch (Damage& damage) {
      if (damage.kind() == Error::Kind::unsupported) throw;
      damage.lost = {start + row, std::clamp(damage.lost.end, start + row + 1, start + end_)};
      row = static_cast<std::uint32_t>(damage.lost.end - start);
      const bool goes_on = !step.damage.empty() && step.damage.back().lost.end == damage.lost.begin &&
                           std::string_view(step.damage.back().what()) == damage.what();
      if (goes_on) {
        step.damage.back().lost.end = damage.lost.end;
      } else {
        step.damage.push_back(damage);
      }
      continue;
    }
    for (std::size_t i = 0; i < values.size(); ++i) step.batch.columns[i].append(values[i]);
    ++step.batch.rows;
    ++row;
  }
  return row - next_;
}

void GroupScan::advance(ScanStep& step) {
  std::uint32_t count = std::min(batch_rows_, end_ - next_);
  step.damage.clear();
  reset(step.batch);
  try {
    read(count, step.batch);
  } catch (Damage& damage) {
    if (!plan_.skip_damaged || damage.kind() == Error::Kind::unsupported) throw;
    reset(step.batch);
    count = salvage(count, step);
    // The fault may lie in what no single value needs.
    damage.lost = {0, 0};
    if (step.damage.empty()) step.damage.push_back(damage);
  }
  next_ += count;
}

}  // namespace optcol
