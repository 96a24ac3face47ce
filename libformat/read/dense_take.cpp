// The wanted values go into a pool, in any order: a page of which many are wanted is decoded whole, and
// others come one by one. One gather then puts them in the order asked for.
#include "read/dense_take.h"

#include <algorithm>
#include <numeric>

#include "base/bits.h"
#include "encodings/gather.h"
#include "read/point.h"
#include "types/types.h"

namespace optcol {
namespace {

std::uint32_t add_null(Column& pool) {
  append_nulls(pool, 1);
  return static_cast<std::uint32_t>(pool.rows - 1);
}

// A guess, to spare most of the copying that growing page by page would take.
void make_room(Column& pool, std::size_t rows, std::size_t stored_bytes) {
  if (!is_bytes(pool.type)) return pool.data.reserve(pool.data.size() + rows * value_width(pool.type));
  pool.offsets.reserve(pool.offsets.size() + rows * sizeof(std::uint32_t));
  pool.data.reserve(pool.data.size() + std::min<std::size_t>(4 * stored_bytes + 8 * kPageBytes, 16 << 20));
}

bool counts_up(std::span<const std::uint32_t> places) {
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i] != i) return false;
  }
  return true;
}

class ChunkTake {
 public:
  ChunkTake(const FileState& file, ChunkId id) : file_(file), id_(id), chunk_(file.chunk(id, true)) {}

  // Replaces each of `rows`, a copy of `asked`, with the place of its value in `pool`.
  bool run(const std::uint32_t* asked, std::span<std::uint32_t> rows, Column& pool) {
    if (!chunk_->entries) return pick(chunk_->rows, rows, pool);

    Column indices(TypeId::uint32);
    pick(chunk_->rows, rows, indices);
    const std::uint32_t* const stored = indices.data.as<std::uint32_t>().data();
    const std::uint64_t size = chunk_->entries->index().rows();
    const auto entry_of = [&](std::size_t i) {
      const std::uint32_t entry = stored[rows[i]];  // 0 for a null.
      if (entry >= size) refuse_index(file_, id_, *chunk_, asked[i], entry);
      return entry;
    };
    if (indices.nulls == 0) {
      for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = entry_of(i);
      return pick(*chunk_->entries, rows, pool);
    }

    // Nulls come at random, so neither loop branches on them.
    const std::uint8_t* const valid = indices.validity.data();
    std::vector<std::uint32_t> entries(rows.size() + 1);
    std::size_t count = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      entries[count] = entry_of(i);
      count += rows[i] = get_bit(valid, rows[i]) ? 1 : 0;
    }
    if (!pick(*chunk_->entries, std::span(entries).first(count), pool)) return false;
    const std::uint32_t null = add_null(pool);
    const std::uint32_t* next = entries.data();
    for (std::uint32_t& row : rows) {
      const std::uint32_t present = row;
      row = null + ((*next - null) & (0 - present));
      next += present;
    }
    return true;
  }

 private:
  static constexpr std::uint32_t kOneByOne = 0xFFFF'FFFF;

  bool pick(const PageList& pages, std::span<std::uint32_t> rows, Column& pool) {
    const RowIndex& index = pages.index();
    // About how many rows of a page decode in the time of one point read.
    const std::uint64_t worth = is_bytes(pool.type) ? 10 : 40;
    if (index.size() == 1 && rows.size() * worth >= index.rows()) {
      if (!has_room(pool)) return false;
      const auto start = static_cast<std::uint32_t>(pool.rows);
      decode(pages, 0, pool);
      for (std::uint32_t& row : rows) row += start;
      return true;
    }

    std::vector<std::uint32_t> holders(rows.size());
    std::vector<std::uint32_t> starts(index.size());  // First a count, then a place in the pool.
    for (std::size_t i = 0; i < rows.size(); ++i)
      ++starts[holders[i] = static_cast<std::uint32_t>(index.find(rows[i]))];
    const auto is_whole = [&](std::size_t page) { return starts[page] * worth >= pages.rows(page); };
    std::size_t more_rows = rows.size();
    std::size_t stored_bytes = 0;
    for (std::size_t page = 0; page < starts.size(); ++page) {
      more_rows += is_whole(page) ? pages.rows(page) : 0;
      stored_bytes += is_whole(page) ? pages.body_size(page) : 0;
    }
    make_room(pool, more_rows, stored_bytes);
    for (std::size_t page = 0; page < starts.size(); ++page) {
      const bool whole = is_whole(page);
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
  const auto earlier = [](const RowPlace& a, const RowPlace& b) { return a.group < b.group; };
  if (!std::is_sorted(places.begin(), places.end(), earlier)) {
    order.resize(places.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](std::uint32_t a, std::uint32_t b) { return earlier(places[a], places[b]); });
  }
  rows.resize(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    const RowPlace& place = places[order.empty() ? i : order[i]];
    if (parts.empty() || parts.back().group != place.group) parts.push_back({place.group, 0});
    ++parts.back().count;
    rows[i] = place.row;
  }
  if (places.size() < parts.size() * kLeastRows) parts.clear();
}

bool take_by_pages(const FileState& file, const TakePlan& plan, std::size_t column, Column& out) {
  Column pool(out.type);
  std::vector<std::uint32_t> found = plan.rows;
  std::size_t first = 0;
  for (const auto [group, count] : plan.parts) {
    const std::span rows = std::span(found).subspan(first, count);
    if (file.all_null({group, column})) {
      std::fill(rows.begin(), rows.end(), add_null(pool));
    } else if (!ChunkTake(file, {group, column}).run(&plan.rows[first], rows, pool)) {
      return false;
    }
    first += count;
  }
  if (!plan.order.empty()) {
    std::vector<std::uint32_t> places(found.size());
    for (std::size_t i = 0; i < found.size(); ++i) places[plan.order[i]] = found[i];
    found = std::move(places);
  }
  if (pool.rows != found.size() || !counts_up(found)) return gather_rows(pool, found, kMaxColumnBytes, out);
  out = std::move(pool);
  return true;
}

}  // namespace optcol
