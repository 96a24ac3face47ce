#include "read/runs.h"

#include <array>

#include "read/point.h"

namespace optcol {

void read_pages(PageLoader& loader, Extent rows, Column& out) {
  const PageList& pages = loader.pages();
  const RowIndex& index = pages.index();
  const std::uint64_t end = std::uint64_t{rows.first} + rows.count;
  const std::uint64_t end_page = index.find(end - 1) + 1;
  std::array<std::uint64_t, 32> numbers;
  for (std::uint64_t page = index.find(rows.first); page != end_page;) {
    const auto some = std::span(numbers).first(std::min<std::uint64_t>(numbers.size(), end_page - page));
    std::iota(some.begin(), some.end(), page);
    for (Wanted wanted = some; !wanted.empty(); wanted = wanted.subspan(1), ++page) {
      const std::uint64_t from = std::max<std::uint64_t>(rows.first, index.start(page));
      const auto count = static_cast<std::uint32_t>(std::min(end, index.start(page + 1)) - from);
      loader.visit(wanted, [&](const PageParts& parts) {
        pages.decode(page, parts, static_cast<std::uint32_t>(from - index.start(page)), count, out);
      });
    }
  }
}

namespace {

// Asks for the memory of the run's first pages, if they are resident.
void fetch_ahead(const FileState& file, std::size_t part, const Run& run) {
  const Chunk* chunk = file.resident_chunk({run.group, part});
  if (chunk == nullptr) return;
  const PageList& pages = chunk->rows;
  const std::size_t first = pages.index().find(run.first);
  for (std::size_t page = first; page < first + 2 && pages.index().start(page) < run.first + run.count;
       ++page) {
    const std::uint8_t* body = pages.checked(page).load(std::memory_order_relaxed);
    const std::size_t size =
        body == nullptr ? 0 : std::min(pages.body_size(page), kPageBytes + kPageBytes / 2);
    for (std::size_t at = 0; at < size; at += 64) __builtin_prefetch(body + at);
  }
}

void read_run(const FileState& file, ChunkId id, Extent rows, Column& indices, Column& out) {
  if (file.all_null(id)) return append_nulls(out, rows.count);
  const std::shared_ptr<const Chunk> chunk = file.chunk(id, true);
  PageLoader loader(file, id, chunk->rows, Caching::keep);
  if (!chunk->entries) return read_pages(loader, rows, out);

  indices.reset(TypeId::uint32);
  read_pages(loader, rows, indices);
  const PageList& entries = *chunk->entries;
  PageLoader entry_loader(file, id, entries, Caching::keep);
  for (std::uint32_t i = 0; i < rows.count; ++i) {
    if (indices.is_null(i)) {
      append_nulls(out, 1);
      continue;
    }
    const std::uint32_t entry = indices.data.as<std::uint32_t>()[i];
    if (entry >= entries.index().rows()) file.refuse_index(id, *chunk, rows.first + i, entry);
    const std::uint64_t page = entries.index().find(entry);
    entry_loader.visit({&page, 1}, [&](const PageParts& parts) {
      append_in_place(
          out, entries.get(parts, static_cast<std::uint32_t>(entry - entries.index().start(page)), out.data));
    });
  }
}

}  // namespace

void read_runs(const FileState& file, std::size_t part, std::span<const Run> runs, Column& out) {
  const ChunkEntry& entry = file.entry({runs[0].group, part});
  const std::uint64_t rows = rows_of(runs);
  const std::uint64_t likely =
      is_bytes(out.type) ? rows * entry.raw_bytes / entry.rows * 5 / 4 : rows * value_width(out.type);
  out.data.reserve(out.data.size() + std::min<std::uint64_t>(likely, 64 << 20));
  Column indices(TypeId::uint32);
  for (const Run& run : runs) {
    if (&run != &runs.back() && (&run)[1].count > 1) fetch_ahead(file, part, (&run)[1]);
    if (run.count == 1) {
      append_in_place(out, read_value(file, {run.group, part}, run.first, out.data));
    } else {
      read_run(file, {run.group, part}, {run.first, run.count}, indices, out);
    }
  }
}

void read_cells(const FileState& file, std::size_t part, std::span<const Run> runs, Column& out) {
  const auto read = [&file](std::size_t inner, std::span<const Run> some, Column& to) {
    read_runs(file, inner, some, to);
  };
  assemble(file, read, part, runs, out);
}

}  // namespace optcol
