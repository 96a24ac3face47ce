#include "read/file_state.h"

#include <numeric>

#include "base/executor.h"
#include "io/ranges.h"
#include "layout/seal.h"
#include "read/keys/key_map.h"

namespace optcol {
namespace {

RowIndex index_groups(const std::vector<RowRange>& groups) {
  std::vector<std::uint64_t> starts{0};
  for (const RowRange& group : groups) starts.push_back(group.end);
  return RowIndex(std::move(starts));
}

std::shared_ptr<const Chunk> unowned(const Chunk* chunk) { return {std::shared_ptr<void>(), chunk}; }

}  // namespace

FileState::FileState(const std::shared_ptr<const ByteSource>& source, const ReaderOptions& options)
    : FileState({{source}}, std::move(*read_footer(source)), source ? source->name() : "", options) {
  members_[0].keep(footer_);
}

FileState::FileState(std::vector<MemberFile> members, Footer footer, std::string name,
                     const ReaderOptions& options)
    : members_(std::move(members)),
      name_(std::move(name)),
      footer_(std::move(footer)),
      groups_(index_groups(footer_.groups)),
      part_count_(parts().size()),
      resident_(std::make_unique<std::atomic<const Chunk*>[]>(footer_.chunks.size())),
      key_maps_(std::make_unique<std::atomic<const KeyMap*>[]>(part_count_)),
      cache_(options.cache_bytes) {
  while (flat_columns_ < parts().columns() && !is_nested(parts().type(flat_columns_))) ++flat_columns_;
}

FileState::~FileState() {
  for (std::size_t part = 0; part < part_count_; ++part) delete key_maps_[part].load();
}

const KeyMap& FileState::make_key_map(std::size_t column) const {
  check_column(column);
  auto made = std::make_unique<const KeyMap>(*this, column);
  const KeyMap* earlier = nullptr;
  return key_maps_[column].compare_exchange_strong(earlier, made.get()) ? *made.release() : *earlier;
}

std::uint64_t FileState::decoded_bytes(ChunkId id) const noexcept {
  std::uint64_t bytes = 0;
  parts().walk(id.column, [&](std::size_t part) {
    const ChunkEntry& info = entry({id.group, part});
    const TypeId type = parts().type(part);
    bytes +=
        (is_bytes(type) ? info.raw_bytes : 0) + info.rows * std::max<std::uint64_t>(4, value_width(type));
  });
  return bytes;
}

std::uint64_t FileState::page_bytes(ChunkId id) const noexcept {
  std::uint64_t bytes = 0;
  parts().walk(id.column, [&](std::size_t part) { bytes += entry({id.group, part}).pages_size; });
  return bytes;
}

std::uint64_t FileState::page_bytes(std::size_t group, std::span<const std::size_t> columns) const noexcept {
  std::uint64_t bytes = 0;
  for (const std::size_t column : columns) bytes += page_bytes({group, column});
  return bytes;
}

void FileState::check_flat_slowly(std::size_t column) const {
  check_column(column);
  if (!is_nested(parts().type(column))) return;
  fail(Error::Kind::usage, "{}: column {} is a {}, which no Value holds; get it into a Column", name_,
       in_quotes(parts().path(column)), type_id_name(parts().type(column)));
}

void FileState::refuse_row(std::uint64_t row) const {
  fail(Error::Kind::usage, "{}: there is no row {}; the file has {} rows, counted from 0", name_, row,
       groups_.rows());
}

void FileState::check_column(std::size_t column) const {
  if (column >= part_count_ || parts()[column].repeated) {
    fail(Error::Kind::usage, "{}: there is no column {}; the file has {}", name_, column, parts().columns());
  }
  if (field(column).type.id == TypeId::unknown) {
    fail(Error::Kind::unsupported,
         "{}: column {} has the type {}, which is not supported; leave it out, or use a later optcol", name_,
         in_quotes(field(column).name), in_quotes(footer_.unknown_types[column]));
  }
}

std::vector<std::size_t> FileState::select(const ColumnSelection& columns) const {
  std::vector<std::size_t> list = columns.value_or(std::vector<std::size_t>(columns ? 0 : parts().columns()));
  if (!columns) std::iota(list.begin(), list.end(), 0);
  for (const std::size_t column : list) check_column(column);
  return list;
}

Bytes FileState::read(std::uint64_t position, std::size_t size, Buffer& storage) const {
  const MemberFile& member = member_at(position);
  if (in_memory(position, size)) return member.memory.subspan(position - member.base, size);
  storage.clear();
  std::shared_ptr<const Buffer> owner;
  if (const Bytes held = is_far() ? fetched_.find(position, size, owner) : Bytes(); !held.empty()) {
    storage.append(held.data(), size);
  } else {
    storage.resize(size);
    member.source->read(position - member.base, storage.as<std::uint8_t>());
  }
  return bytes_of(storage);
}

void FileState::read_many(std::span<ReadRequest> requests) const {
  std::vector<std::pair<const MemberFile*, std::span<ReadRequest>>> shares;
  for (ReadRequest& request : requests) {
    const MemberFile* member = &member_at(request.position);
    if (shares.empty() || shares.back().first != member) shares.push_back({member, {&request, 0}});
    shares.back().second = {shares.back().second.data(), &request + 1};
    request.position -= member->base;
  }
  std::atomic<bool> failed = false;
  Executor(kMostInFlight).for_each(shares.size(), kMostInFlight, [&](std::size_t i) {
    const auto [member, share] = shares[i];
    try {
      if (failed) return;
      if (member->source->distance() != ByteSource::Distance::near) return member->source->read_many(share);
      for (const ReadRequest& request : share) member->source->read(request.position, request.out);
    } catch (const Error& error) {
      failed = true;
      throw ReadFailure(error, *member->source);
    }
  });
}

Bytes FileState::unseal(Bytes block, std::uint64_t position, std::uint32_t salt) const {
  return optcol::unseal(block, position - member_at(position).base, salt);
}

std::shared_ptr<const Chunk> FileState::cached_chunk(ChunkId id) const {
  if (const Chunk* chunk = resident_chunk(id)) return unowned(chunk);
  return std::static_pointer_cast<const Chunk>(cache_.find(entry(id).position));
}

std::shared_ptr<const Chunk> FileState::chunk(ChunkId id, bool keep) const {
  if (auto cached = cached_chunk(id)) return cached;
  const ChunkEntry& info = entry(id);
  std::unique_ptr<const Chunk> chunk;
  try {
    Buffer storage;
    const Bytes block = read(info.position, info.header_size + kChecksumBytes, storage);
    chunk = Chunk::parse(unseal(block, info.position, info.salt), info, field(id.column).type);
  } catch (const Error& error) {
    blame(error, id, "header");
  }
  if (!keep) return chunk;
  if (const Chunk* resident = cache_.admit(resident_[id.group * part_count_ + id.column], chunk))
    return unowned(resident);
  std::shared_ptr<const Chunk> shared = std::move(chunk);
  cache_.insert(info.position, shared, shared->memory_bytes());
  return shared;
}

void FileState::blame(const Error& error, ChunkId id, std::string_view part, RowRange lost) const {
  const std::uint64_t first = groups_.start(id.group);
  if (parts()[id.column].repeated) lost = {0, 0};
  if (dynamic_cast<const ReadFailure*>(&error) != nullptr) throw Damage(error, error.what(), {first, first});
  const MemberFile& member = std::ranges::upper_bound(members_, id.group, {}, &MemberFile::first_group)[-1];
  throw Damage(
      error,
      fmt::format("{}: row group {}, column {}{}{}{}: {}", member.source->name(),
                  id.group - member.first_group, in_quotes(parts().path(id.column)), part.empty() ? "" : ", ",
                  part, error.kind() == Error::Kind::corrupt ? " is corrupt" : "", error.what()),
      {first + lost.begin, first + std::min<std::uint64_t>(lost.end, group_rows(id.group))});
}

void FileState::blame_page(const Error& error, ChunkId id, const PageList& pages, std::size_t page) const {
  // Which rows use a dictionary's page shows only as they are read.
  if (pages.holds_entries()) blame(error, id, fmt::format("dictionary page {}", page), {0, 0});
  blame(error, id, fmt::format("page {}", page), {pages.index().start(page), pages.index().start(page + 1)});
}

void FileState::refuse_index(ChunkId id, const Chunk& chunk, std::uint32_t row, std::uint64_t index) const {
  const Error error(Error::Kind::corrupt, fmt::format("a value is entry {} of a dictionary of {}", index,
                                                      chunk.entries->index().rows()));
  blame_page(error, id, chunk.rows, chunk.rows.index().find(row));
}

}  // namespace optcol
