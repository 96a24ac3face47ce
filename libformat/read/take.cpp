// Reader::take, column by column. Rows that lie far apart are point reads. Otherwise each chunk is visited
// once and puts its values in a pool, from which one gather takes them in the order asked for.
#include <algorithm>

#include "base/executor.h"
#include "read/chunk_reader.h"
#include "read/point.h"
#include "types/types.h"

namespace optcol {
namespace {

struct RowPlace {
  std::size_t group;
  std::uint32_t row;
};

// The rows of a take, by row group.
struct TakePlan {
  explicit TakePlan(std::span<const RowPlace> places) {
    constexpr std::size_t kLeastRows = 64;      // For a row group to pay for setting it up.
    constexpr std::size_t kMostRows = 1 << 25;  // So that places in the pool fit 32 bits.
    if (places.size() < kLeastRows || places.size() > kMostRows) return;
    asked.resize(places.size());
    std::iota(asked.begin(), asked.end(), 0);
    const auto earlier = [&](std::uint32_t a, std::uint32_t b) { return places[a].group < places[b].group; };
    if (!std::is_sorted(asked.begin(), asked.end(), earlier)) std::sort(asked.begin(), asked.end(), earlier);
    rows.reserve(places.size());
    for (const std::uint32_t i : asked) {
      if (parts.empty() || parts.back().group != places[i].group) parts.push_back({places[i].group, 0});
      ++parts.back().count;
      rows.push_back(places[i].row);
    }
    if (places.size() < parts.size() * kLeastRows) parts.clear();
  }

  struct Part {
    std::size_t group;
    std::size_t count;
  };

  std::vector<Part> parts;           // None if the rows are better read one by one.
  std::vector<std::uint32_t> rows;   // Those of each part in turn.
  std::vector<std::uint32_t> asked;  // Where each was asked for.
};

// Returns false if the strings come near kMaxColumnBytes.
bool take_by_chunks(const FileState& file, const TakePlan& plan, std::size_t column, Column& out) {
  ValuePool pool(out.type);
  std::vector<std::uint32_t> found = plan.rows;
  std::span<std::uint32_t> left = found;
  for (const auto [group, count] : plan.parts) {
    try {
      ChunkReader(file, {group, column}, Caching::keep).locate(left.first(count), pool.values);
    } catch (const Error&) {
      if (pool.values.data.size() > kMaxColumnBytes) return false;
      throw;
    }
    left = left.subspan(count);
  }
  std::vector<std::uint32_t> places(found.size());
  bool in_order = pool.values.rows == found.size();
  for (std::size_t i = 0; i < found.size(); ++i) {
    places[plan.asked[i]] = found[i];
    in_order &= found[i] == plan.asked[i];
  }
  if (in_order) {
    out = std::move(pool.values);
    return true;
  }
  out.data.reserve(
      std::min(pool.values.data.size() * 9 / 8 * places.size() / pool.values.rows, kMaxColumnBytes));
  return pool.gather(places, kMaxColumnBytes, out);
}

// Stops early if the column is full.
void take_by_points(const FileState& file, std::span<const RowPlace> places, std::size_t column,
                    Column& out) {
  out.reset(out.type);
  for (const RowPlace& place : places) {
    const std::size_t start = out.data.size();
    const Value value = read_value(file, {place.group, column}, place.row, out.data);
    if (is_bytes(out.type) && out.data.size() > kMaxColumnBytes) {
      if (start != 0) return out.data.resize(start);
      file.blame(Error(Error::Kind::corrupt, "a value takes 2 GiB or more"), {place.group, column}, "");
    }
    append_in_place(out, value);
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
  Executor(useful < 2 ? 1 : threads).for_each(columns.size(), useful, [&](std::size_t i) {
    // Neighbours in the batch would share cache lines between threads.
    Column column(batch.columns[i].type);
    if (plan.parts.empty() || !take_by_chunks(file, plan, columns[i], column))
      take_by_points(file, places, columns[i], column);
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
