// Reader::take: column by column, by point reads unless the rows lie close together.
#include <algorithm>

#include "base/threads.h"
#include "read/dense_take.h"
#include "read/point.h"

namespace optcol {
namespace {

// Stops early if the column is full.
void take_column(const FileState& file, const TakePlan& plan, std::size_t column, Column& out) {
  if (plan.is_dense() && take_by_pages(file, plan, column, out)) return;
  for (const RowPlace& place : plan.places) {
    if (!append_value(file, {place.group, column}, place.row, out)) break;
  }
}

Batch take_batch(const FileState& file, std::span<const RowPlace> places,
                 std::span<const std::size_t> columns, unsigned threads) {
  const TakePlan plan(places);
  Batch batch{places.size(), {}};
  for (const std::size_t column : columns) batch.columns.emplace_back(file.field(column).type.id);
  // Waking another core can take 0.3 ms, so a thread needs more work than that. Values that lie far apart
  // miss the CPU's cache, and are that much work sooner.
  const std::size_t per_thread = places.size() * 64 < file.groups().rows() ? 2048 : 32'768;
  const std::size_t useful = places.size() * columns.size() / per_thread;
  share_out(columns.size(), useful < 2 ? 1 : std::min<std::size_t>(useful, thread_count(threads)),
            [&](std::size_t i) {
              // Neighbours in the batch would share cache lines between threads.
              Column column(batch.columns[i].type);
              take_column(file, plan, columns[i], column);
              batch.columns[i] = std::move(column);
            });
  for (const Column& column : batch.columns) batch.rows = std::min(batch.rows, column.rows);
  for (Column& column : batch.columns) {
    if (column.rows == batch.rows) continue;
    Column head(column.type);
    head.append(column, 0, batch.rows);
    column = std::move(head);
  }
  return batch;
}

}  // namespace

std::vector<Batch> Reader::take(std::span<const std::uint64_t> rows, const ColumnSelection& columns,
                                unsigned threads) const {
  const FileState& file = *state_;
  const std::vector<std::size_t> selected = file.select(columns);
  std::vector<RowPlace> places;
  places.reserve(rows.size());
  for (const std::uint64_t row : rows) {
    const std::size_t group = file.group_of(row);
    places.push_back({group, static_cast<std::uint32_t>(row - file.groups().start(group))});
  }
  std::vector<Batch> batches;
  std::span<const RowPlace> left = places;
  do {
    left = left.subspan(batches.emplace_back(take_batch(file, left, selected, threads)).rows);
  } while (!left.empty());
  return batches;
}

}  // namespace optcol
