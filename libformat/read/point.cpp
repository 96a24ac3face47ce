#include "read/point.h"

#include <array>

#include "layout/seal.h"
#include "types/types.h"

namespace optcol {
namespace {

// The page's head says where the value is. Guessing first lets the two cache misses overlap.
[[gnu::always_inline]] inline void fetch_guess(Bytes body, std::uint32_t index, std::uint32_t rows) {
  const std::uint8_t* guess = body.data() + static_cast<std::uint32_t>(index * body.size()) / rows;
  __builtin_prefetch(guess);
  __builtin_prefetch(guess + 64);
}

void fetch_ahead(const PageList& pages, std::uint64_t row) {
  __builtin_prefetch(&pages.decoder());
  const std::size_t page = pages.index().find(row);
  const std::uint8_t* body = pages.checked(page).load(std::memory_order_relaxed);
  if (body == nullptr) return;
  __builtin_prefetch(body);
  __builtin_prefetch(body + 64);
  fetch_guess({body, pages.body_size(page)}, static_cast<std::uint32_t>(row - pages.index().start(page)),
              pages.rows(page));
}

[[gnu::always_inline]] inline Value value_in(const PageList& pages, std::size_t page,
                                             const std::uint8_t* body, std::uint64_t row, Buffer& bytes) {
  const Bytes all(body, pages.body_size(page));
  const auto index = static_cast<std::uint32_t>(row - pages.index().start(page));
  fetch_guess(all, index, pages.rows(page));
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
    const std::optional<std::uint64_t> index = entry(row, bytes);
    return index ? from(*chunk_.entries, *index, bytes) : Value{};
  }

  // Requires a dictionary. None for a null.
  [[gnu::always_inline]] std::optional<std::uint64_t> entry(std::uint32_t row, Buffer& bytes) const {
    const Value stored = from(chunk_.rows, row, bytes);
    const auto* index = std::get_if<std::uint64_t>(&stored);
    if (index == nullptr) return std::nullopt;
    if (*index >= chunk_.entries->index().rows()) refuse_index(file_, id_, chunk_, row, *index);
    return *index;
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

constexpr std::size_t kColumnsAtOnce = 16;

// Each loop asks for the memory that the next one needs.
void read_together(const FileState& file, std::size_t group, std::uint32_t row,
                   std::span<const std::size_t> columns, Value* values, Buffer& bytes) {
  std::array<const Chunk*, kColumnsAtOnce> chunks{};
  std::array<std::optional<std::uint64_t>, kColumnsAtOnce> entries;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i] >= file.columns()) file.check_column(columns[i]);
    chunks[i] = file.resident_chunk({group, columns[i]});
    if (chunks[i] != nullptr) fetch_ahead(chunks[i]->rows, row);
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (chunks[i] == nullptr || !chunks[i]->entries) continue;
    entries[i] = PointRead(file, {group, columns[i]}, *chunks[i]).entry(row, bytes);
    if (entries[i]) fetch_ahead(*chunks[i]->entries, *entries[i]);
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const ChunkId id{group, columns[i]};
    if (chunks[i] == nullptr || !chunks[i]->entries) {
      values[i] = read_value(file, id, row, bytes);
    } else {
      values[i] = entries[i] ? PointRead(file, id, *chunks[i]).from(*chunks[i]->entries, *entries[i], bytes)
                             : Value{};
    }
  }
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

void Reader::get(std::uint64_t row, std::span<const std::size_t> columns, std::span<Value> values,
                 Buffer& scratch) const {
  if (values.size() != columns.size()) {
    fail(Error::Kind::usage, "there are {} columns to read, but room for {} values", columns.size(),
         values.size());
  }
  const FileState& file = *state_;
  const std::size_t group = file.group_of(row);
  scratch.clear();
  for (std::size_t first = 0; first < columns.size(); first += kColumnsAtOnce) {
    read_together(file, group, static_cast<std::uint32_t>(row - file.groups().start(group)),
                  columns.subspan(first, std::min(kColumnsAtOnce, columns.size() - first)), &values[first],
                  scratch);
  }
  // The strings lie side by side, but may have moved as `scratch` grew.
  const char* next = scratch.view().data();
  for (Value& value : values) {
    if (auto* text = std::get_if<std::string_view>(&value)) {
      *text = {next, text->size()};
      next += text->size();
    }
  }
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
