#include "read/chunk_cursor.h"

#include "base/bits.h"
#include "encodings/gather.h"
#include "encodings/kernels/kernels.h"
#include "read/point.h"
#include "types/types.h"

namespace optcol {

ChunkCursor::ChunkCursor(const FileState& file, ChunkId id) : file_(file), id_(id) {
  if (file.all_null(id)) return;
  chunk_ = file.chunk(id, false);
  pages_.emplace(file, id, *chunk_, chunk_->rows);
}

void ChunkCursor::refuse_totals() const {
  const ChunkEntry& entry = file_.entry(id_);
  const std::string message = fmt::format(
      "the pages disagree with the footer's {} nulls and {} bytes of values", entry.nulls, entry.raw_bytes);
  file_.blame(Error(Error::Kind::corrupt, message), id_, "");
}

const Column& ChunkCursor::entries() {
  if (entries_) return *entries_;
  Column entries(file_.field(id_.column).type.id);
  const PageList& list = *chunk_->entries;
  PageCursor(file_, id_, *chunk_, list).read(0, static_cast<std::uint32_t>(list.index().rows()), entries);
  return entries_.emplace(std::move(entries));
}

const Column& ChunkCursor::read_indices(std::uint32_t first, std::uint32_t count) {
  indices_.reset(TypeId::uint32);
  indices_.data.reserve(count * sizeof(std::uint32_t));
  pages_->read(first, count, indices_);
  const auto indices = indices_.data.as<std::uint32_t>();
  const auto last = static_cast<std::uint32_t>(chunk_->entries->index().rows() - 1);
  std::uint32_t past = 0;
  for (const std::uint32_t index : indices) past |= (last - index) | index;
  for (std::uint32_t i = 0; past >> 31 != 0 && i < count; ++i) {
    if (indices[i] > last) refuse_index(file_, id_, *chunk_, first + i, indices[i]);
  }
  return indices_;
}

void ChunkCursor::look_up_strings(const Column& indices, Column& out) {
  const Strings list{entries().data.data(), entries().offsets.as<std::uint32_t>()};
  if (longest_entry_ == 0) {
    longest_entry_ = 1;
    for (std::size_t i = 0; i < list.size(); ++i) longest_entry_ = std::max(longest_entry_, list.length(i));
  }
  auto wanted = indices.data.as<std::uint32_t>();
  Buffer present;
  if (indices.nulls != 0) {
    auto* to = present.extend<std::uint32_t>(indices.rows - indices.nulls);
    const std::uint8_t* validity = indices.validity.data();
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      *to = wanted[i];
      to += get_bit(validity, i) ? 1 : 0;
    }
    wanted = std::as_const(present).as<std::uint32_t>();
  }

  // Each round makes room for the longest entry in every row, so the size need not be known first.
  const std::span ends(out.offsets.extend<std::uint32_t>(indices.rows), indices.rows);
  const std::size_t together = std::max<std::size_t>(1, 8 * kPageBytes / longest_entry_);
  for (std::size_t first = 0; first < wanted.size(); first += together) {
    const auto some = wanted.subspan(first, std::min(together, wanted.size() - first));
    out.data.reserve(out.data.size() + some.size() * longest_entry_);
    const auto at = static_cast<std::uint32_t>(out.data.size());
    out.data.resize(page_kernels().gather(list, longest_entry_, some, out.data.data(), at, &ends[first]));
    if (out.data.size() > file_.entry(id_).raw_bytes) refuse_totals();
  }
  page_kernels().spread_ends(indices.validity.data(), wanted.size(), ends);
}

void ChunkCursor::look_up(const Column& indices, Column& out) {
  if (is_bytes(out.type)) {
    look_up_strings(indices, out);
  } else {
    gather_numbers(entries(), indices.data.as<std::uint32_t>(), out);
  }
  append_validity(out, indices.validity.data(), 0, indices.rows, indices.nulls);
  out.rows += indices.rows;
}

void ChunkCursor::read(std::uint32_t first, std::uint32_t count, Column& out) {
  if (!chunk_) return append_nulls(out, count);
  const ChunkEntry& entry = file_.entry(id_);
  const std::uint64_t group_rows = file_.group_rows(id_.group);
  const std::size_t nulls = out.nulls;
  const std::size_t bytes = out.data.size();
  if (is_bytes(out.type)) {
    // Room for the likely size and for a last page's worst case. The footer is not trusted with more.
    constexpr std::uint64_t kMostAhead = 64 << 20;
    const std::uint64_t likely = std::min(kMostAhead, std::uint64_t{entry.raw_bytes} * count / group_rows);
    out.data.reserve(bytes + likely + likely / 16 + std::min<std::uint64_t>(8 * kPageBytes, 8 * likely));
    out.offsets.reserve(out.offsets.size() + (std::size_t{count} + 64) * sizeof(std::uint32_t));
  } else {
    out.data.reserve(bytes + count * value_width(out.type));
  }

  try {
    if (chunk_->entries) {
      look_up(read_indices(first, count), out);
    } else {
      pages_->read(first, count, out);
    }
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::input) refuse_totals();  // The column has grown to 2 GiB.
    throw;
  }

  if (first != rows_) return;
  rows_ += count;
  nulls_ += out.nulls - nulls;
  bytes_ += is_bytes(out.type) ? out.data.size() - bytes : 0;
  if (rows_ == group_rows && (nulls_ != entry.nulls || bytes_ != entry.raw_bytes)) refuse_totals();
}

}  // namespace optcol
