#include "file/point.h"

#include "base/types.h"
#include "file/seal.h"

namespace optcol {
namespace {

[[gnu::always_inline]] inline Value value_in(const PageList& pages, std::size_t page,
                                             const std::uint8_t* body, std::uint64_t row, Buffer& bytes) {
  const Bytes all(body, pages.body_size(page));
  const auto index = static_cast<std::uint32_t>(row - pages.index().start(page));
  // The page's head says where the value is. Guessing first lets the two cache misses overlap.
  const std::uint8_t* guess = body + static_cast<std::uint32_t>(index * all.size()) / pages.rows(page);
  __builtin_prefetch(guess);
  __builtin_prefetch(guess + 64);
  if (!pages.nullable()) return pages.decoder().get({all, pages.rows(page)}, index, bytes);
  const PageParts parts(pages, page, all);
  const Subset::Place place = parts.valid->find(index);
  if (!place.member) return {};
  if (place.rank >= parts.values.count) corrupt("the counts of a subset disagree with its bitmap");
  return pages.decoder().get(parts.values, place.rank, bytes);
}

class PointRead {
 public:
  PointRead(const FileState& file, ChunkId id, const Chunk& chunk) : file_(file), id_(id), chunk_(chunk) {}

  [[gnu::always_inline]] Value value(std::uint32_t row, Buffer& bytes) const {
    if (!chunk_.entries) return from(chunk_.rows, row, bytes);
    const Value index = from(chunk_.rows, row, bytes);
    const auto* entry = std::get_if<std::uint64_t>(&index);
    if (entry == nullptr) return {};
    if (*entry >= chunk_.entries->index().rows()) refuse_index(file_, id_, chunk_, row, *entry);
    return from(*chunk_.entries, *entry, bytes);
  }

  [[gnu::always_inline]] Value from(const PageList& pages, std::uint64_t row, Buffer& bytes) const {
    const std::size_t page = pages.index().find(row);
    try {
      const std::uint8_t* body = pages.checked(page).load(std::memory_order_acquire);
      if (body == nullptr) [[unlikely]]
        return fetch(pages, page, row, bytes);
      return value_in(pages, page, body, row, bytes);
    } catch (const Error& error) {
      file_.blame_page(error, id_, chunk_, pages, page);
    }
  }

 private:
  [[gnu::noinline]] Value fetch(const PageList& pages, std::size_t page, std::uint64_t row,
                                Buffer& bytes) const {
    const HeldPage held = hold_page(file_, id_, chunk_, pages, page);
    return value_in(pages, page, held.body, row, bytes);
  }

  const FileState& file_;
  ChunkId id_;
  const Chunk& chunk_;
};

[[gnu::noinline]] Value read_after_loading(const FileState& file, ChunkId id, std::uint32_t row,
                                           Buffer& bytes) {
  file.check_column(id.column);
  if (file.all_null(id)) return {};
  const std::shared_ptr<const Chunk> chunk = file.chunk(id, true);
  return PointRead(file, id, *chunk).value(row, bytes);
}

[[gnu::always_inline]] inline Value read_inline(const FileState& file, ChunkId id, std::uint32_t row,
                                                Buffer& bytes) {
  const Chunk* chunk = file.resident_chunk(id);
  if (chunk == nullptr) [[unlikely]]
    return read_after_loading(file, id, row, bytes);
  return PointRead(file, id, *chunk).value(row, bytes);
}

}  // namespace

HeldPage hold_page(const FileState& file, ChunkId id, const Chunk& chunk, const PageList& pages,
                   std::size_t page) {
  if (const std::uint8_t* body = pages.checked(page).load(std::memory_order_acquire)) return {body, nullptr};
  const std::uint64_t position = pages.position(page);
  const std::size_t size = pages.body_size(page) + kChecksumBytes;
  const bool in_place = file.in_memory(position, size);
  if (auto recent =
          in_place ? nullptr : std::static_pointer_cast<const Buffer>(file.cache().find(position))) {
    return {recent->data(), recent};
  }

  Buffer storage;
  const Bytes body = unseal(file.read(position, size, storage), position, file.entry(id).salt);
  const PageParts parts(pages, page, body);
  if (parts.valid) parts.valid->check();
  if (parts.values.count != 0) pages.decoder().check(parts.values);

  const std::uint8_t* lasting = body.data();
  if (!in_place) {
    std::uint8_t* home = file.resident_chunk(id) == &chunk ? file.cache().admit_page(size) : nullptr;
    if (home == nullptr) {
      const auto owner = std::make_shared<const Buffer>(std::move(storage));
      file.cache().insert(position, owner, size);
      return {owner->data(), owner};
    }
    std::memcpy(home, body.data(), body.size());
    lasting = home;
  }
  pages.checked(page).store(lasting, std::memory_order_release);
  return {lasting, nullptr};
}

Value read_stored(const FileState& file, ChunkId id, const Chunk& chunk, const PageList& pages,
                  std::uint32_t row, Buffer& bytes) {
  return PointRead(file, id, chunk).from(pages, row, bytes);
}

void refuse_index(const FileState& file, ChunkId id, const Chunk& chunk, std::uint32_t row,
                  std::uint64_t index) {
  const Error error(Error::Kind::corrupt, fmt::format("a value is entry {} of a dictionary of {}", index,
                                                      chunk.entries->index().rows()));
  file.blame_page(error, id, chunk, chunk.rows, chunk.rows.index().find(row));
}

Value read_value(const FileState& file, ChunkId id, std::uint32_t row, Buffer& bytes) {
  return read_inline(file, id, row, bytes);
}

// Defined here, so that the whole of a point read is compiled as one function.
Value Reader::get(std::uint64_t row, std::size_t column, Buffer& scratch) const {
  const FileState& file = *state_;
  if (column >= file.columns()) file.check_column(column);
  const std::size_t group = file.group_of(row);
  scratch.clear();
  return read_inline(file, {group, column}, static_cast<std::uint32_t>(row - file.groups().start(group)),
                     scratch);
}

bool append_value(const FileState& file, ChunkId id, std::uint32_t row, Column& out) {
  const std::size_t start = out.data.size();
  const Value value = read_value(file, id, row, out.data);
  if (!std::holds_alternative<std::string_view>(value)) {
    out.append(value);
    return true;
  }
  if (out.data.size() > kMaxColumnBytes) {
    if (start == 0) file.blame(Error(Error::Kind::corrupt, "a value takes 2 GiB or more"), id, "");
    out.data.resize(start);
    return false;
  }
  out.offsets.push(static_cast<std::uint32_t>(out.data.size()));
  if (out.nulls != 0) extend_validity(out, true, 1);
  ++out.rows;
  return true;
}

}  // namespace optcol
