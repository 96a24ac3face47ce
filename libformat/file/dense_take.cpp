// The wanted values go into a pool, in any order: a page of which many are wanted is decoded whole, and
// others come one by one. One gather then puts them in the order asked for.
#include "file/dense_take.h"

#include <algorithm>
#include <numeric>

#include "base/types.h"
#include "file/gather.h"
#include "file/point.h"

namespace optcol {
namespace {

std::uint32_t add_null(Column& pool) {
  append_nulls(pool, 1);
  return static_cast<std::uint32_t>(pool.rows - 1);
}

class ChunkTake {
 public:
  ChunkTake(const FileState& file, ChunkId id) : file_(file), id_(id), chunk_(file.chunk(id, true)) {}

  // Replaces each of `rows` with the place of its value in `pool`.
  bool run(std::span<std::uint32_t> rows, Column& pool) {
    if (!chunk_->entries) return pick(chunk_->rows, rows, pool);

    const std::vector<std::uint32_t> asked(rows.begin(), rows.end());
    Column indices(TypeId::uint32);
    pick(chunk_->rows, rows, indices);
    std::vector<std::uint32_t> entries;
    entries.reserve(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (indices.is_null(rows[i])) continue;
      const std::uint32_t entry = entries.emplace_back(indices.data.as<std::uint32_t>()[rows[i]]);
      if (entry >= chunk_->entries->index().rows()) refuse_index(file_, id_, *chunk_, asked[i], entry);
    }
    if (!pick(*chunk_->entries, entries, pool)) return false;
    const std::uint32_t null = indices.nulls != 0 ? add_null(pool) : 0;
    const std::uint32_t* next = entries.data();
    for (std::uint32_t& row : rows) row = indices.is_null(row) ? null : *next++;
    return true;
  }

 private:
  static constexpr std::uint32_t kOneByOne = 0xFFFF'FFFF;

  bool pick(const PageList& pages, std::span<std::uint32_t> rows, Column& pool) {
    const RowIndex& index = pages.index();
    std::vector<std::uint32_t> holders(rows.size());
    std::vector<std::uint32_t> starts(index.size());  // First a count, then a place in the pool.
    for (std::size_t i = 0; i < rows.size(); ++i)
      ++starts[holders[i] = static_cast<std::uint32_t>(index.find(rows[i]))];

    // About how many rows of a page decode in the time of one point read.
    const std::uint64_t worth = is_bytes(pool.type) ? 10 : 40;
    for (std::size_t page = 0; page < starts.size(); ++page) {
      const bool whole = starts[page] * worth >= pages.rows(page);
      starts[page] = whole ? static_cast<std::uint32_t>(pool.rows) : kOneByOne;
      if (whole && !has_room(pool)) return false;
      if (whole) decode(pages, page, pool);
    }
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (const std::uint32_t start = starts[holders[i]]; start != kOneByOne) {
        rows[i] = static_cast<std::uint32_t>(start + rows[i] - index.start(holders[i]));
        continue;
      }
      scratch_.clear();
      const Value value = read_stored(file_, id_, *chunk_, pages, rows[i], scratch_);
      if (pool.data.size() + scratch_.size() > kMaxValueBytes && is_bytes(pool.type)) return false;
      rows[i] = static_cast<std::uint32_t>(pool.rows);
      pool.append(value);
    }
    return true;
  }

  bool has_room(const Column& pool) const {
    return !is_bytes(pool.type) || pool.data.size() + file_.entry(id_).raw_bytes <= kMaxColumnBytes;
  }

  void decode(const PageList& pages, std::size_t page, Column& pool) const {
    try {
      const HeldPage held = hold_page(file_, id_, *chunk_, pages, page);
      pages.decode(page, PageParts(pages, page, {held.body, pages.body_size(page)}), pool);
    } catch (const Error& error) {
      file_.blame_page(error, id_, *chunk_, pages, page);
    }
  }

  const FileState& file_;
  ChunkId id_;
  std::shared_ptr<const Chunk> chunk_;
  Buffer scratch_;
};

}  // namespace

TakePlan::TakePlan(std::span<const RowPlace> wanted) : places(wanted) {
  constexpr std::size_t kLeastRows = 64;
  constexpr std::size_t kMostRows = 1 << 25;  // So that places in the pool fit 32 bits.
  if (places.size() < kLeastRows || places.size() > kMostRows) return;
  by_group.resize(places.size());
  std::iota(by_group.begin(), by_group.end(), 0);
  const auto earlier = [&](std::uint32_t a, std::uint32_t b) { return places[a].group < places[b].group; };
  if (!std::is_sorted(by_group.begin(), by_group.end(), earlier))
    std::sort(by_group.begin(), by_group.end(), earlier);
  std::size_t groups = 1;
  for (std::size_t i = 1; i < by_group.size(); ++i) groups += earlier(by_group[i - 1], by_group[i]) ? 1 : 0;
  if (places.size() < groups * kLeastRows) by_group.clear();
}

bool take_by_pages(const FileState& file, const TakePlan& plan, std::size_t column, Column& out) {
  Column pool(out.type);
  std::vector<std::uint32_t> places(plan.places.size());
  std::vector<std::uint32_t> rows;
  for (std::size_t first = 0; first < places.size(); first += rows.size()) {
    const ChunkId id{plan.places[plan.by_group[first]].group, column};
    rows.clear();
    for (std::size_t i = first; i < places.size() && plan.places[plan.by_group[i]].group == id.group; ++i) {
      rows.push_back(plan.places[plan.by_group[i]].row);
    }
    if (file.all_null(id)) {
      std::fill(rows.begin(), rows.end(), add_null(pool));
    } else if (!ChunkTake(file, id).run(rows, pool)) {
      return false;
    }
    for (std::size_t i = 0; i < rows.size(); ++i) places[plan.by_group[first + i]] = rows[i];
  }
  return gather_rows(pool, places, kMaxColumnBytes, out);
}

}  // namespace optcol
