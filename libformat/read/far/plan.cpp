#include "read/far/plan.h"

#include <algorithm>
#include <map>
#include <utility>

#include "read/runs.h"

namespace optcol {
namespace {

// What a round may bring on the chance that it saves the next. It takes a quarter of a round trip.
constexpr std::uint64_t kSpareBytes = 512 << 10;

template <class Action>
void unless_unreadable(Action action) {
  try {
    action();
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::io) throw;
  }
}

void add_run(std::vector<Extent>& runs, Extent run) {
  if (!runs.empty() && runs.back().first + runs.back().count == run.first) {
    runs.back().count += run.count;
  } else if (run.count != 0) {
    runs.push_back(run);
  }
}

class Plan {
 public:
  Plan(const FileState& file, Purpose purpose, Prefetch& prefetch)
      : file_(file), purpose_(purpose), prefetch_(prefetch) {}

  void run(std::span<const std::size_t> columns, std::span<const Run> runs) {
    std::map<std::size_t, std::vector<Extent>> groups;
    for (const Run& run : runs) add_run(groups[run.group], {run.first, run.count});
    std::size_t parts = 1;
    for (const std::size_t column : columns) file_.parts().walk(column, [&](std::size_t) { ++parts; });
    spare_bytes_ = kSpareBytes / parts / std::max<std::size_t>(groups.size(), 1);

    for (const auto& [group, rows] : groups) {
      for (const std::size_t column : columns) want_headers({group, column}, rows.size());
    }
    prefetch_.fetch();
    for (const auto& [group, rows] : groups) {
      for (const std::size_t column : columns) want_rows({group, column}, rows);
    }
    for (prefetch_.fetch(); !pointers_.empty(); prefetch_.fetch()) {
      for (const Pointers& pointers : std::exchange(pointers_, {}))
        unless_unreadable([&] { follow(pointers); });
    }
  }

 private:
  // Rows of a dictionary's indices or of the ends of lists.
  struct Pointers {
    ChunkId id;
    std::shared_ptr<const Chunk> chunk;
    std::vector<Extent> rows;
  };

  // Whether pages of this size are better fetched all at once, than those that so many runs turn out to need.
  bool is_small(std::uint64_t bytes, std::size_t runs) const {
    return bytes <= spare_bytes_ + runs * kPageBytes;
  }

  void want_headers(ChunkId column, std::size_t runs) {
    file_.parts().walk(column.column, [&](std::size_t part) {
      const ChunkId id{column.group, part};
      const ChunkEntry& entry = file_.entry(id);
      if (!entry.has_pages() || file_.cached_chunk(id)) return;
      prefetch_.want({entry.position,
                      entry.pages_position() + (is_small(entry.pages_size, runs) ? entry.pages_size : 0)});
    });
  }

  void want_pages(const PageList& pages, Extent rows) {
    const std::size_t last = pages.index().find(std::uint64_t{rows.first} + rows.count - 1);
    for (std::size_t page = pages.index().find(rows.first); page <= last; ++page) {
      if (purpose_ != Purpose::points ||
          (pages.checked(page) == nullptr && !file_.cache().find(pages.position(page))))
        prefetch_.want({pages.position(page), pages.position(page + 1)});
    }
  }

  void want_rows(ChunkId id, const std::vector<Extent>& rows) {
    const ChunkEntry& entry = file_.entry(id);
    const Type& type = file_.field(id.column).type;
    if (rows.empty() || type.id == TypeId::unknown) return;
    if (entry.has_pages()) unless_unreadable([&] { want_own_pages(id, rows); });
    if (!is_nested(type.id) || (is_ragged(type.id) && !entry.regular)) return;
    const std::uint32_t size = is_ragged(type.id)             ? entry.raw_bytes / entry.rows
                               : type.id == TypeId::structure ? 1
                                                              : type.list_size;
    std::vector<Extent> items;
    for (const Extent run : rows) add_run(items, {run.first * size, run.count * size});
    want_children(id, items);
  }

  void want_children(ChunkId id, const std::vector<Extent>& items) {
    const Part& part = file_.parts()[id.column];
    for (std::size_t i = 0; i < part.children(); ++i) want_rows({id.group, part.first_child + i}, items);
  }

  void want_own_pages(ChunkId id, const std::vector<Extent>& rows) {
    std::shared_ptr<const Chunk> chunk = file_.chunk(id, true);
    for (const Extent run : rows) want_pages(chunk->rows, run);
    if (const PageList* entries = chunk->entries.get()) {
      const std::uint64_t bytes = entries->position(entries->index().size()) - entries->position(0);
      if (purpose_ == Purpose::range || is_small(bytes, rows.size()))
        return want_pages(*entries, {0, static_cast<std::uint32_t>(entries->index().rows())});
    }
    if (chunk->entries || is_ragged(file_.parts().type(id.column)))
      pointers_.push_back({id, std::move(chunk), rows});
  }

  void follow(const Pointers& pointers) {
    const Chunk& chunk = *pointers.chunk;
    PageLoader loader(file_, pointers.id, chunk.rows, Caching::keep);
    Column stored(chunk.rows.type());
    std::vector<Extent> targets;
    for (const Extent run : pointers.rows) {
      stored.reset(stored.type);
      read_pages(loader, run, stored);
      for (std::size_t row = 0; row < stored.rows; ++row) {
        if (stored.is_null(row)) continue;
        if (!chunk.entries) {
          const Items items = Items::of(stored.data.as<std::uint64_t>()[row]);
          add_run(targets, {items.first, items.count});
        } else if (const std::uint32_t entry = stored.data.as<std::uint32_t>()[row];
                   entry < chunk.entries->index().rows()) {
          targets.push_back({entry, 1});
        }
      }
    }
    if (!chunk.entries) return want_children(pointers.id, targets);
    std::vector<bool> seen(chunk.entries->index().size());
    for (const Extent entry : targets) {
      const std::size_t page = chunk.entries->index().find(entry.first);
      if (!seen[page]) want_pages(*chunk.entries, entry);
      seen[page] = true;
    }
  }

  const FileState& file_;
  Purpose purpose_;
  Prefetch& prefetch_;
  std::uint64_t spare_bytes_ = 0;  // For each chunk.
  std::vector<Pointers> pointers_;
};

}  // namespace

void fetch_rows(const FileState& file, std::span<const std::size_t> columns, std::span<const Run> runs,
                Purpose purpose, Prefetch& prefetch) {
  if (file.is_far()) Plan(file, purpose, prefetch).run(columns, runs);
}

void fetch_chunks(const FileState& file, std::span<const std::size_t> columns, std::size_t group,
                  Prefetch& prefetch) {
  if (!file.is_far()) return;
  for (const std::size_t column : columns) prefetch.want_whole({group, column});
  prefetch.fetch();
}

bool fits_at_once(const FileState& file, std::span<const std::size_t> columns, std::size_t group) {
  return file.is_far() && file.page_bytes(group, columns) <= Prefetch::kMostBytes;
}

void JobQueue::add(std::span<const ByteRange> reads, Job job) {
  if (!file_.is_far()) return job();
  std::uint64_t bytes = 128;  // A job takes memory even if it reads nothing.
  for (const ByteRange range : reads) bytes += range.end - range.begin;
  if (bytes_ + bytes > Prefetch::kMostBytes) finish();
  if (bytes > Prefetch::kMostBytes) return job();
  for (const ByteRange range : reads) {
    if (range.begin != range.end) prefetch_.want(range);
  }
  bytes_ += bytes;
  waiting_.push_back(std::move(job));
}

void JobQueue::add(ChunkId id, Job job) {
  if (!file_.is_far()) return job();
  std::vector<ByteRange> reads;
  const std::uint64_t start = file_.entry(id).position;
  // A nested column starts with an empty header.
  if (id.column < file_.parts().columns() && is_nested(file_.parts().type(id.column)) && start != 0)
    reads.push_back({start - kChecksumBytes, start});
  file_.parts().walk(id.column, [&](std::size_t part) {
    const ChunkEntry& entry = file_.entry({id.group, part});
    if (!entry.has_pages()) return;
    reads.push_back({entry.position, entry.pages_position() + entry.pages_size});
    for (const Section& section : entry.read_sections()) reads.push_back(range_of(section, 0));
  });
  add(reads, std::move(job));
}

void JobQueue::finish() {
  prefetch_.fetch();
  for (const Job& job : std::exchange(waiting_, {})) job();
  prefetch_.release();
  bytes_ = 0;
}

ByteRange range_of(const Section& section, std::uint64_t base) {
  const std::uint64_t begin = base + section.position;
  return {begin, begin + section.block_count * (section.block_size + kChecksumBytes)};
}

}  // namespace optcol
