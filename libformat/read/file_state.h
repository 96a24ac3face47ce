// An open file, or many as one: what a Reader, its copies and its Scanners share. Safe to share between
// threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <memory>
#include <string>

#include "layout/chunk.h"
#include "layout/footer.h"
#include "optcol/reader.h"
#include "read/cache.h"
#include "read/far/fetched.h"

namespace optcol {

// An error that names its place, and knows which of the file's rows it makes unreadable.
class Damage : public Error {
 public:
  Damage(const Error& cause, const std::string& message, RowRange lost_rows)
      : Error(cause.kind(), message, cause.system_code()), lost(lost_rows) {}

  // Rows are lost only to the file's own bytes. A read that failed may succeed when tried again.
  bool may_be_skipped() const noexcept { return kind() == Kind::corrupt; }

  RowRange lost;
};

// An error of a source, whose name it has in front.
struct ReadFailure : Error {
  ReadFailure(const Error& cause, const ByteSource& source)
      : Error(cause.kind(), fmt::format("{}: {}", source.name(), cause.what()), cause.system_code()) {}
};

struct ChunkId {
  std::size_t group;
  std::size_t column;  // Any part.
};

// One of the files. A position in the whole is its `base` plus one in the file.
struct MemberFile {
  // Takes what the file's own footer has that the whole still needs.
  void keep(Footer& footer) {
    storage = std::move(footer.storage);
    sections = std::move(footer.sections);
    is_far = footer.is_far;
    memory = source->memory();
  }

  std::shared_ptr<const ByteSource> source;
  std::uint64_t base = 0;
  std::size_t first_group = 0;
  Bytes memory{};
  Buffer storage{};
  std::vector<Section> sections{};
  bool is_far = false;
};

class KeyMap;

class FileState {
 public:
  FileState(const std::shared_ptr<const ByteSource>& source, const ReaderOptions& options);
  // `members` are in the order of their bases. The views of `footer` lie in their storage.
  FileState(std::vector<MemberFile> members, Footer footer, std::string name, const ReaderOptions& options);
  FileState(const FileState&) = delete;
  ~FileState();

  const std::string& name() const noexcept { return name_; }
  std::span<const MemberFile> members() const noexcept { return members_; }
  // Which row groups one of those holds.
  RowRange groups_of(const MemberFile& member) const noexcept {
    return {member.first_group, &member == &members_.back() ? groups_.size() : (&member)[1].first_group};
  }
  const Footer& footer() const noexcept { return footer_; }
  const RowIndex& groups() const noexcept { return groups_; }
  Cache& cache() const noexcept { return cache_; }
  bool is_far() const noexcept { return footer_.is_far; }
  Fetched& fetched() const noexcept { return fetched_; }

  const Parts& parts() const noexcept { return footer_.parts; }
  // Throws Error::Kind::usage for a row past the end.
  std::size_t group_of(std::uint64_t row) const {
    if (row >= groups_.rows()) refuse_row(row);
    return groups_.size() == 1 ? 0 : groups_.find(row);
  }

  const Field& field(std::size_t column) const noexcept { return *parts()[column].field; }
  // Of the values that the part's chunks give.
  TypeId stored_type(std::size_t column) const noexcept { return optcol::stored_type(parts().type(column)); }
  const ChunkEntry& entry(ChunkId id) const noexcept { return footer_.chunk(id.group, id.column); }
  std::uint32_t group_rows(std::size_t group) const noexcept {
    return static_cast<std::uint32_t>(groups_.start(group + 1) - groups_.start(group));
  }
  bool all_null(ChunkId id) const noexcept { return entry(id).nulls == entry(id).rows; }
  // What the chunk and all that is nested in it take: decoded, roughly, and as pages.
  std::uint64_t decoded_bytes(ChunkId id) const noexcept;
  std::uint64_t page_bytes(ChunkId id) const noexcept;
  std::uint64_t page_bytes(std::size_t group, std::span<const std::size_t> columns) const noexcept;

  // Throws unless the column exists, lies in no list and has a type that this library knows.
  void check_column(std::size_t column) const;
  // The same, and that it is not nested. An unknown type shows only as the column is read.
  void check_flat(std::size_t column) const {
    if (column >= flat_columns_) [[unlikely]]
      check_flat_slowly(column);
  }
  // The selection as a checked list.
  std::vector<std::size_t> select(const ColumnSelection& columns) const;

  // Padded bytes of the file, which lie in the source's memory or else in `storage`.
  Bytes read(std::uint64_t position, std::size_t size, Buffer& storage) const;
  bool in_memory(std::uint64_t position, std::size_t size) const noexcept {
    const MemberFile& member = member_at(position);
    return position - member.base + size + kPadding <= member.memory.size();
  }
  // The requests rise. Throws ReadFailure.
  void read_many(std::span<ReadRequest> requests) const;
  // As the function of that name, for a block at this position of the whole.
  Bytes unseal(Bytes block, std::uint64_t position, std::uint32_t salt) const;

  const Chunk* resident_chunk(ChunkId id) const noexcept {
    return resident_[id.group * part_count_ + id.column].load(std::memory_order_acquire);
  }
  // Whether these pages of the chunk last as long as the file.
  bool is_resident(ChunkId id, const PageList& pages) const noexcept {
    const Chunk* chunk = resident_chunk(id);
    return chunk != nullptr && (&pages == &chunk->rows || &pages == chunk->entries.get());
  }
  // Null if its header would have to be read.
  std::shared_ptr<const Chunk> cached_chunk(ChunkId id) const;
  // A chunk that has pages. What reads it only once passes keep = false.
  std::shared_ptr<const Chunk> chunk(ChunkId id, bool keep) const;

  // Made on first use.
  const KeyMap& key_map(std::size_t column) const {
    const KeyMap* map = key_maps_[column].load(std::memory_order_acquire);
    return map != nullptr ? *map : make_key_map(column);
  }

  // Throws `error` again as Damage, with the file, row group, column and `part` in front.
  // `lost` counts from the start of the chunk. Which rows the items of a list lose shows only as they are
  // read.
  [[noreturn]] void blame(const Error& error, ChunkId id, std::string_view part, RowRange lost = {}) const;
  [[noreturn]] void blame_page(const Error& error, ChunkId id, const PageList& pages, std::size_t page) const;
  // For a row whose index lies past the dictionary.
  [[noreturn]] void refuse_index(ChunkId id, const Chunk& chunk, std::uint32_t row,
                                 std::uint64_t index) const;

 private:
  [[noreturn]] void refuse_row(std::uint64_t row) const;
  void check_flat_slowly(std::size_t column) const;
  const KeyMap& make_key_map(std::size_t column) const;

  const MemberFile& member_at(std::uint64_t position) const noexcept {
    return std::ranges::upper_bound(members_, position, {}, &MemberFile::base)[-1];
  }

  std::vector<MemberFile> members_;
  std::string name_;
  Footer footer_;
  RowIndex groups_;
  std::size_t part_count_;
  std::size_t flat_columns_ = 0;  // Those before the first that is nested.
  std::unique_ptr<std::atomic<const Chunk*>[]> resident_;
  std::unique_ptr<std::atomic<const KeyMap*>[]> key_maps_;  // One for each part. They are owned.
  mutable Cache cache_;
  mutable Fetched fetched_;
};

}  // namespace optcol
