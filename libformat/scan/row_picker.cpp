#include "scan/row_picker.h"

#include "encodings/gather.h"
#include "types/types.h"

namespace optcol {

RowPicker::RowPicker(const FileState& file, ChunkId id, ChunkCursor* cursor)
    : file_(file),
      id_(id),
      cursor_(cursor != nullptr ? *cursor : own_cursor_.emplace(file, id)),
      entries_(file.field(id.column).type.id) {}

void RowPicker::gather(const Column& from, Column& out) const {
  const std::uint32_t most = file_.entry(id_).raw_bytes;
  if (gather_rows(from, places_, most, out)) return;
  file_.blame({Error::Kind::corrupt,
               fmt::format("the values take more than the {} bytes that the footer gives", most)},
              id_, "");
}

// The rows as their pages hold them: values, or a dictionary's indices.
void RowPicker::read_stored(std::span<const std::uint32_t> rows, Column& out) {
  constexpr std::size_t kMostPages = 16;  // At a time, so that what is decoded is still in the cache.
  const RowIndex& index = cursor_.chunk()->rows.index();
  Column decoded;
  while (!rows.empty()) {
    const std::size_t first_page = index.find(rows[0]);
    auto end = rows.begin();
    for (std::size_t page = first_page;
         page < first_page + kMostPages && end != rows.end() && *end < index.start(page + 1); ++page) {
      end = std::lower_bound(end, rows.end(), index.start(page + 1));
    }
    const std::uint32_t first = rows[0];
    const std::uint32_t count = end[-1] + 1 - first;
    places_.resize(end - rows.begin());
    std::transform(rows.begin(), end, places_.begin(), [first](std::uint32_t row) { return row - first; });
    rows = {end, rows.end()};
    if (cursor_.chunk()->entries) {
      gather(cursor_.read_indices(first, count), out);
    } else {
      decoded.reset(out.type);
      cursor_.pages().read(first, count, decoded);
      gather(decoded, out);
    }
  }
}

// Loads the pages of those entries, and lists the entries' places.
void RowPicker::load_entries(const Column& indices) {
  const Chunk& chunk = *cursor_.chunk();
  const RowIndex& index = chunk.entries->index();
  if (page_places_.empty()) {
    page_places_.assign(index.size(), kUnloaded);
    if (chunk.rows.nullable()) append_nulls(entries_, 1);
  }
  const auto wanted = indices.data.as<std::uint32_t>();
  RowSet missing(0, static_cast<std::uint32_t>(index.rows()), false);
  places_.resize(wanted.size());
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    places_[i] = static_cast<std::uint32_t>(index.find(wanted[i]));
    if (page_places_[places_[i]] == kUnloaded && !indices.is_null(i)) missing.add(wanted[i]);
  }
  PageCursor pages(file_, id_, chunk, *chunk.entries);
  for (const PageRun run : missing.pages(index)) {
    const std::uint64_t first = index.start(run.first);
    for (std::size_t page = run.first; page <= run.last; ++page) {
      page_places_[page] = static_cast<std::uint32_t>(entries_.rows + index.start(page) - first);
    }
    pages.read(static_cast<std::uint32_t>(first),
               static_cast<std::uint32_t>(index.start(run.last + 1) - first), entries_);
  }
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    const std::size_t page = places_[i];
    places_[i] = indices.is_null(i)
                     ? 0
                     : static_cast<std::uint32_t>(page_places_[page] + wanted[i] - index.start(page));
  }
}

void RowPicker::read(std::span<const std::uint32_t> rows, Column& out) {
  if (cursor_.chunk() == nullptr) return append_nulls(out, rows.size());
  if (!cursor_.chunk()->entries) return read_stored(rows, out);
  Column indices(TypeId::uint32);
  read_stored(rows, indices);
  load_entries(indices);
  gather(entries_, out);
}

}  // namespace optcol
