#include "read/chunk_reader.h"

#include "base/bits.h"
#include "types/types.h"

namespace optcol {

ChunkReader::ChunkReader(const FileState& file, ChunkId id, Caching caching,
                         std::shared_ptr<const Chunk> header)
    : file_(file), id_(id), chunk_(std::move(header)), pool_(file.stored_type(id.column)) {
  if (file.all_null(id)) return;
  if (!chunk_) chunk_ = file.chunk(id, caching == Caching::keep);
  rows_.emplace(file, id, chunk_->rows, caching);
  if (chunk_->entries) entries_.emplace(file, id, *chunk_->entries, caching);
}

void ChunkReader::refuse_totals() const {
  const ChunkEntry& entry = file_.entry(id_);
  const std::string message =
      fmt::format("the pages disagree with the footer's {} nulls and {} {}", entry.nulls, entry.raw_bytes,
                  is_ragged(file_.parts().type(id_.column)) ? "items" : "bytes of values");
  file_.blame(Error(Error::Kind::corrupt, message), id_, "");
}

void ChunkReader::gather(std::span<const std::uint32_t> places, Column& out, const Column* same_nulls) {
  if (!pool_.gather(places, file_.entry(id_).raw_bytes, out, same_nulls)) refuse_totals();
}

void ChunkReader::empty_pool() {
  pool_.clear();
  all_entries_ = false;
  (entries_ ? entries_ : rows_)->forget();
}

// Makes indices_ rows of the stream of entries, in which a null is the one past the last.
template <class RowOf>
std::span<std::uint32_t> ChunkReader::checked_indices(RowOf row_of) {
  const auto indices = indices_.data.as<std::uint32_t>();
  const auto size = static_cast<std::uint32_t>(chunk_->entries->index().rows());
  std::uint32_t past = 0;
  for (const std::uint32_t index : indices) past |= (size - 1 - index) | index;
  for (std::uint32_t i = 0; past >> 31 != 0 && i < indices.size(); ++i) {
    if (indices[i] >= size) file_.refuse_index(id_, *chunk_, row_of(i), indices[i]);
  }
  for (std::size_t first = 0; indices_.nulls != 0 && first < indices.size(); first += 64) {
    const std::uint64_t rows = low_bits(std::min<std::size_t>(64, indices.size() - first));
    for (std::uint64_t nulls = ~load_bits(indices_.validity.data(), first) & rows; nulls != 0;
         nulls &= nulls - 1)
      indices[first + std::countr_zero(nulls)] = size;
  }
  return indices;
}

void ChunkReader::locate(std::span<std::uint32_t> rows, Column& pool) {
  if (!chunk_) {
    std::fill(rows.begin(), rows.end(), static_cast<std::uint32_t>(pool.rows));
    return append_nulls(pool, 1);
  }
  if (!entries_) return rows_->locate(rows, pool);
  std::vector<std::uint32_t> places(rows.begin(), rows.end());
  ValuePool stored(TypeId::uint32);
  rows_->forget();
  rows_->locate(places, stored.values);
  indices_.reset(TypeId::uint32);
  stored.gather(places, 0, indices_);
  const auto entries = checked_indices([&](std::size_t i) { return rows[i]; });
  std::copy(entries.begin(), entries.end(), rows.begin());
  entries_->locate(rows, pool);
}

void ChunkReader::read(std::span<const std::uint32_t> rows, Column& out) {
  if (!chunk_) return append_nulls(out, rows.size());
  constexpr std::size_t kMostPages = 32;  // At a time, so that what is decoded is still in the CPU's cache.
  const RowIndex& index = chunk_->rows.index();
  std::vector<std::uint32_t> places;
  for (auto first = rows.begin(), end = first; first != rows.end(); first = end) {
    for (std::size_t pages = 0; pages < kMostPages && end != rows.end(); ++pages)
      end = std::lower_bound(end, rows.end(), index.start(index.find(*end) + 1));
    if (!entries_ || all_entries_) empty_pool();
    places.assign(first, end);
    try {
      locate(places, pool_.values);
    } catch (...) {
      empty_pool();  // It may end in part of a page.
      throw;
    }
    gather(places, out);
  }
}

void ChunkReader::read(std::uint32_t first, std::uint32_t count, Column& out) {
  if (!chunk_) return append_nulls(out, count);
  const ChunkEntry& entry = file_.entry(id_);
  const std::size_t nulls = out.nulls;
  const std::size_t bytes = out.data.size();
  if (is_bytes(out.type)) {
    // Room for the likely size and for a last page's worst case. The footer is not trusted with more.
    constexpr std::uint64_t kMostAhead = 64 << 20;
    const std::uint64_t likely = std::min(kMostAhead, std::uint64_t{entry.raw_bytes} * count / entry.rows);
    out.data.reserve(bytes + likely + likely / 16 + std::min<std::uint64_t>(8 * kPageBytes, 8 * likely));
    out.offsets.reserve(out.offsets.size() + (std::size_t{count} + 64) * sizeof(std::uint32_t));
  } else {
    out.data.reserve(bytes + count * value_width(out.type));
  }

  try {
    if (entries_) {
      if (!all_entries_) {
        empty_pool();
        entries_->read(0, static_cast<std::uint32_t>(chunk_->entries->index().rows()), pool_.values);
        append_nulls(pool_.values, 1);
        all_entries_ = true;
      }
      indices_.reset(TypeId::uint32);
      indices_.data.reserve(count * sizeof(std::uint32_t));
      rows_->read(first, count, indices_);
      gather(checked_indices([&](std::uint32_t i) { return first + i; }), out, &indices_);
    } else {
      rows_->read(first, count, out);
    }
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::input) refuse_totals();  // The column has grown to 2 GiB.
    throw;
  }

  if (first == rows_read_) add_to_totals(count, out.nulls - nulls, out.data.size() - bytes, out);
}

// For the last `count` rows of `out`.
void ChunkReader::add_to_totals(std::uint32_t count, std::size_t nulls, std::size_t bytes,
                                const Column& out) {
  rows_read_ += count;
  nulls_ += nulls;
  bytes_ += is_bytes(out.type) ? bytes : 0;
  for (std::size_t row = out.rows - count; is_ragged(file_.parts().type(id_.column)) && row < out.rows;
       ++row) {
    const Items items = Items::of(out.data.as<std::uint64_t>()[row]);
    if (items.first != bytes_ && !out.is_null(row)) refuse_totals();
    bytes_ += items.count;
  }
  const ChunkEntry& entry = file_.entry(id_);
  if (rows_read_ == entry.rows && (nulls_ != entry.nulls || bytes_ != entry.raw_bytes)) refuse_totals();
}

}  // namespace optcol
