// Reader::take, column by column. Rows that lie far apart are point reads. Otherwise each chunk is visited
// once and puts its values in a pool, from which one gather takes them in the order asked for.
#include <algorithm>

#include "base/executor.h"
#include "read/chunk_reader.h"
#include "read/far/plan.h"
#include "read/point.h"
#include "read/runs.h"
#include "types/types.h"

namespace optcol {
namespace {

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

// Stops early if the column is full. `bytes` is what its strings are likely to take, and `room` what to make
// room for.
Column take_column(const FileState& file, std::span<const RowPlace> places, const TakePlan& plan,
                   std::size_t column, std::uint64_t bytes, std::uint64_t room) {
  Column out(file.stored_type(column));
  // A pool would only copy such values once more.
  const bool long_values = bytes > places.size() * kLongValueBytes;
  if (long_values) out.data.reserve(std::min<std::uint64_t>(room + room / 4, 64 << 20));
  if (long_values || plan.parts.empty() || !take_by_chunks(file, plan, column, out)) {
    out.reset(out.type);
    read_points(file, column, places, out);
  }
  return out;
}

// Threads divide the rows of a column whose long values are most of the work, and its parts are then joined.
Column take_in_parts(const FileState& file, std::span<const RowPlace> places, std::size_t column,
                     std::uint64_t bytes, Executor& executor, std::size_t count) {
  std::vector<Column> parts(count);
  const auto start = [&](std::size_t i) { return places.size() * i / count; };
  executor.for_each(count, count, [&](std::size_t i) {
    const auto some = places.subspan(start(i), start(i + 1) - start(i));
    parts[i] = take_column(file, some, TakePlan(some), column, bytes / count, i == 0 ? bytes : bytes / count);
  });
  Column out = std::move(parts[0]);
  for (std::size_t i = 1; i < count && out.rows == start(i); ++i) {
    if (out.data.size() + parts[i].data.size() > kMaxColumnBytes)
      return take_column(file, places, TakePlan(places), column, 0, 0);
    out.append(parts[i], 0, parts[i].rows);
  }
  return out;
}

// Short runs are taken as the rows of a flat column are.
void take_runs(const FileState& file, std::size_t part, std::span<const Run> runs, Column& out) {
  constexpr std::size_t kLeastRuns = 256;
  constexpr std::size_t kShortRun = 16;
  const std::uint64_t rows = rows_of(runs);
  if (runs.size() < kLeastRuns || rows > kShortRun * runs.size() || out.rows != 0)
    return read_runs(file, part, runs, out);
  std::vector<RowPlace> places;
  places.reserve(rows);
  for (const Run& run : runs) {
    for (std::uint32_t i = 0; i < run.count; ++i) places.push_back({run.group, run.first + i});
  }
  const ChunkEntry& entry = file.entry({runs[0].group, part});
  const std::uint64_t bytes = is_bytes(out.type) ? rows * entry.raw_bytes / entry.rows : 0;
  out = take_column(file, places, TakePlan(places), part, bytes, bytes);
  if (out.rows != rows) fail(Error::Kind::input, "a column of one batch cannot hold 2 GiB or more");
}

// `count` threads divide the rows. Stops early if the column, or one within it, is full.
Column take_nested(const FileState& file, std::span<const RowPlace> places, std::size_t column,
                   Executor& executor, std::size_t count) {
  std::vector<Run> runs;
  runs.reserve(places.size());
  for (const RowPlace& place : places) runs.push_back({place.group, place.row, 1});
  const auto read = [&](std::size_t part, std::span<const Run> some, Column& out) {
    take_runs(file, part, some, out);
  };
  for (;; runs.resize(runs.size() / 2)) {
    try {
      std::vector<Column> shares(count, Column(TypeId::boolean));
      executor.for_each(count, count, [&](std::size_t i) {
        const std::size_t first = runs.size() * i / count;
        Column share(file.field(column).type);
        assemble(file, read, column, std::span(runs).subspan(first, runs.size() * (i + 1) / count - first),
                 share);
        shares[i] = std::move(share);
      });
      for (std::size_t i = 1; i < count; ++i) shares[0].append(shares[i], 0, shares[i].rows);
      return std::move(shares[0]);
    } catch (const Error& error) {
      if (error.kind() != Error::Kind::input) throw;
      if (runs.size() > 1) continue;
      file.blame(Error(Error::Kind::corrupt, "a value takes 2 GiB or more"), {runs[0].group, column}, "");
    }
  }
}

// What strings the chunk holds. Those in lists are decoded in runs, about four times as quickly, and other
// values of a nested column count for as much as takes as long.
std::uint64_t work_bytes(const FileState& file, ChunkId id) {
  if (!is_nested(file.parts().type(id.column))) return file.entry(id).raw_bytes;
  std::uint64_t bytes = 0;
  file.parts().walk(id.column, [&](std::size_t part) {
    const ChunkEntry& entry = file.entry({id.group, part});
    const unsigned speed = file.parts()[part].repeated ? 4 : 1;
    bytes += is_bytes(file.parts().type(part)) ? entry.raw_bytes / speed : entry.rows / 2;
    bytes += std::uint64_t{16} * file.group_rows(id.group);
  });
  return bytes;
}

// About what the rows' strings take. Rows that lie together are taken to be alike.
std::uint64_t likely_bytes(const FileState& file, std::span<const RowPlace> places, std::size_t column) {
  constexpr std::size_t kProbes = 8;
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < kProbes && !places.empty(); ++i) {
    const std::size_t group = places[places.size() * i / kProbes].group;
    sum += work_bytes(file, {group, column}) / file.group_rows(group);
  }
  return sum * places.size() / kProbes;
}

Batch take_batch(const FileState& file, std::span<const RowPlace> places,
                 std::span<const std::size_t> columns, unsigned threads) {
  // Waking another core can take 0.3 ms, so a thread needs more work than that. Values that lie far apart
  // miss the CPU's cache, and are that much work sooner.
  constexpr std::uint64_t kThreadBytes = 96 << 10;
  const std::size_t per_thread = places.size() * 64 < file.groups().rows() ? 2048 : 32'768;
  std::vector<std::uint64_t> bytes;
  for (const std::size_t column : columns) bytes.push_back(likely_bytes(file, places, column));
  const std::uint64_t all_bytes = std::accumulate(bytes.begin(), bytes.end(), std::uint64_t{0});
  const std::size_t useful =
      std::max<std::size_t>(places.size() * columns.size() / per_thread, all_bytes / kThreadBytes);
  Executor executor(useful < 2 ? 1 : threads);
  const TakePlan plan(places);
  Batch batch{places.size(), std::vector<Column>(columns.size())};
  executor.for_each(columns.size(), useful, [&](std::size_t i) {
    const bool dominates = bytes[i] * 3 > all_bytes * 2 && bytes[i] < kMaxColumnBytes / 2;
    const std::size_t parts =
        dominates ? std::min<std::uint64_t>({bytes[i] / kThreadBytes, executor.threads(), places.size()}) : 1;
    batch.columns[i] = is_nested(file.parts().type(columns[i]))
                           ? take_nested(file, places, columns[i], executor, std::max<std::size_t>(parts, 1))
                       : parts > 1 ? take_in_parts(file, places, columns[i], bytes[i], executor, parts)
                                   : take_column(file, places, plan, columns[i], bytes[i], bytes[i]);
  });
  for (const Column& column : batch.columns) batch.rows = std::min(batch.rows, column.rows);
  for (Column& column : batch.columns) {
    if (column.rows == batch.rows) continue;
    Column head = empty_like(column);
    head.append(column, 0, batch.rows);
    column = std::move(head);
  }
  return batch;
}

// How many rows of a far source to fetch at once.
std::size_t rows_at_once(const FileState& file, std::span<const std::size_t> columns) {
  std::uint64_t bytes = 0;
  std::uint64_t parts = 0;
  for (const std::size_t column : columns) file.parts().walk(column, [&](std::size_t) { ++parts; });
  for (std::size_t group = 0; group < file.groups().size(); ++group) bytes += file.page_bytes(group, columns);
  constexpr std::uint64_t kMostBytes = 4 * Prefetch::kMostBytes;
  if (bytes <= kMostBytes) return SIZE_MAX;
  return 1 + kMostBytes / (parts * kPageBytes + bytes / file.groups().rows());
}

Batch take_far(const FileState& file, std::span<const RowPlace> places, std::span<const std::size_t> columns,
               unsigned threads) {
  constexpr std::size_t kSurelyFew = 256;
  const std::size_t step = places.size() <= kSurelyFew ? kSurelyFew : rows_at_once(file, columns);
  const auto take_next = [&] {
    const auto some = places.first(std::min(step, places.size()));
    std::vector<Run> runs;
    for (const RowPlace& place : some) runs.push_back({place.group, place.row, 1});
    Prefetch prefetch(file);
    fetch_rows(file, columns, runs, Purpose::points, prefetch);
    Batch batch = take_batch(file, some, columns, threads);
    places = places.subspan(batch.rows);
    return batch;
  };
  Batch all = take_next();
  while (!places.empty()) {
    const Batch more = take_next();
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (memory_bytes(all.columns[i]) + memory_bytes(more.columns[i]) > kMaxColumnBytes) return all;
    }
    for (std::size_t i = 0; i < columns.size(); ++i) all.columns[i].append(more.columns[i], 0, more.rows);
    all.rows += more.rows;
  }
  return all;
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
    left = left.subspan(
        batches.emplace_back((file.is_far() ? take_far : take_batch)(file, left, selected, threads)).rows);
  } while (!left.empty());
  return batches;
}

}  // namespace optcol
