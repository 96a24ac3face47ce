#include "read/point.h"

#include <array>

#include "read/far/plan.h"
#include "read/hot_pages.h"
#include "types/types.h"

namespace optcol {
namespace {

// Its first three cache lines.
template <class Object>
[[gnu::always_inline]] inline void fetch_object(const Object& object) {
  for (std::size_t at = 0; at < 192; at += 64)
    __builtin_prefetch(reinterpret_cast<const char*>(&object) + at);
}

// The page's head says where the value is. Guessing first lets the cache misses overlap. The lengths of
// strings, and the subsets among a dictionary's indices, make a long head.
[[gnu::always_inline]] inline void fetch_guess(const PageList& pages, std::size_t page,
                                               const std::uint8_t* body, std::uint32_t index) {
  constexpr std::size_t kLongHead = 512;
  const std::size_t size = pages.body_size(page);
  const std::uint8_t* guess = body + static_cast<std::uint32_t>(index * size) / pages.rows(page);
  __builtin_prefetch(guess);
  __builtin_prefetch(guess + 64);
  if (size < kLongHead || !(pages.holds_indices() || is_bytes(pages.type()))) return;
  for (std::size_t at = 128; at < kLongHead; at += 64) __builtin_prefetch(body + at);
}

void fetch_page(const PageList& pages, std::uint64_t row) {
  const std::size_t page = pages.index().find(row);
  const auto index = static_cast<std::uint32_t>(row - pages.index().start(page));
  if (fetch_hot_value(pages, page, index)) return;
  const std::uint8_t* body = pages.checked(page).load(std::memory_order_relaxed);
  if (body == nullptr) return;
  __builtin_prefetch(body);
  __builtin_prefetch(body + 64);
  fetch_guess(pages, page, body, index);
}

// Each loop asks for the memory that the next one needs. A chunk that is not resident is null.
template <class RowOf>
[[gnu::always_inline]] inline void fetch_pages(std::span<const Chunk* const> chunks, RowOf row_of) {
  for (std::size_t i = 0; i < chunks.size(); ++i) {
    if (chunks[i] == nullptr) continue;
    chunks[i]->rows.fetch_directory(row_of(i));
    if (chunks[i]->entries) fetch_object(*chunks[i]->entries);
  }
  for (std::size_t i = 0; i < chunks.size(); ++i) {
    if (chunks[i] == nullptr) continue;
    fetch_page(chunks[i]->rows, row_of(i));
    if (chunks[i]->entries) fetch_object(chunks[i]->entries->decoder());
  }
}

[[gnu::always_inline]] inline const Chunk* fetch_chunk(const FileState& file, ChunkId id) {
  const Chunk* chunk = file.resident_chunk(id);
  if (chunk != nullptr) fetch_object(*chunk);
  return chunk;
}

class PointRead {
 public:
  PointRead(const FileState& file, ChunkId id, const Chunk& chunk) : file_(file), id_(id), chunk_(chunk) {}

  [[gnu::always_inline]] Value value(std::uint32_t row, Buffer& bytes) const {
    if (!chunk_.entries) return from(chunk_.rows, row, bytes);
    const std::optional<std::uint64_t> index = entry(row, bytes);
    if (!index) return {};
    chunk_.entries->fetch_directory(*index);
    return from(*chunk_.entries, *index, bytes);
  }

  // Requires a dictionary. None for a null.
  [[gnu::always_inline]] std::optional<std::uint64_t> entry(std::uint32_t row, Buffer& bytes) const {
    const Value stored = from(chunk_.rows, row, bytes);
    const auto* index = std::get_if<std::uint64_t>(&stored);
    if (index == nullptr) return std::nullopt;
    if (*index >= chunk_.entries->index().rows()) file_.refuse_index(id_, chunk_, row, *index);
    return *index;
  }

  [[gnu::always_inline]] Value from(const PageList& pages, std::uint64_t row, Buffer& bytes) const {
    const std::size_t page = pages.index().find(row);
    const auto index = static_cast<std::uint32_t>(row - pages.index().start(page));
    if (const std::uint8_t* decoded = hot_page(file_, id_, pages, page))
      return hot_value(decoded, index, bytes);
    const std::uint8_t* body = pages.checked(page).load(std::memory_order_acquire);
    if (body == nullptr) [[unlikely]]
      return fetch(pages, page, index, bytes);
    const Bytes all(body, pages.body_size(page));
    fetch_guess(pages, page, body, index);
    try {
      if (!pages.nullable()) return pages.decoder().get({all, pages.rows(page)}, index, bytes);
      return pages.get(PageParts(pages, page, all), index, bytes);
    } catch (const Error& error) {
      file_.blame_page(error, id_, pages, page);
    }
  }

 private:
  [[gnu::noinline]] Value fetch(const PageList& pages, std::uint64_t page, std::uint32_t index,
                                Buffer& bytes) const {
    Value value;
    PageLoader(file_, id_, pages, Caching::keep).visit({&page, 1}, [&](const PageParts& parts) {
      value = pages.get(parts, index, bytes);
    });
    return value;
  }

  const FileState& file_;
  ChunkId id_;
  const Chunk& chunk_;
};

[[gnu::noinline]] Value read_after_loading(const FileState& file, ChunkId id, std::uint32_t row,
                                           Buffer& bytes) {
  if (file.parts().type(id.column) == TypeId::unknown) file.check_column(id.column);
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

constexpr std::size_t kAtOnce = 16;

// Gives `use` the values of `count` cells in turn, until it returns false. Each loop asks for the memory that
// the next one needs.
template <class IdOf, class RowOf, class Use>
bool read_together(const FileState& file, std::size_t count, IdOf id_of, RowOf row_of, Buffer& bytes,
                   Use use) {
  std::array<const Chunk*, kAtOnce> chunks{};
  std::array<std::optional<std::uint64_t>, kAtOnce> entries;
  for (std::size_t i = 0; i < count; ++i) chunks[i] = fetch_chunk(file, id_of(i));
  fetch_pages(std::span(chunks).first(count), row_of);
  for (std::size_t i = 0; i < count; ++i) {
    if (chunks[i] == nullptr || !chunks[i]->entries) continue;
    entries[i] = PointRead(file, id_of(i), *chunks[i]).entry(row_of(i), bytes);
    if (entries[i]) chunks[i]->entries->fetch_directory(*entries[i]);
  }
  for (std::size_t i = 0; i < count; ++i) {
    if (entries[i]) fetch_page(*chunks[i]->entries, *entries[i]);
  }
  // The symbol tables of a few row groups stay in the CPU's cache.
  constexpr std::size_t kFewGroups = 64;
  const auto fetch_table = [&, cold = file.groups().size() > kFewGroups](std::size_t i) {
    if (cold && i < count && chunks[i] != nullptr)
      (chunks[i]->entries ? *chunks[i]->entries : chunks[i]->rows).decoder().fetch_table();
  };
  fetch_table(0);
  for (std::size_t i = 0; i < count; ++i) {
    fetch_table(i + 1);
    const Value value =
        chunks[i] == nullptr || !chunks[i]->entries ? read_value(file, id_of(i), row_of(i), bytes)
        : entries[i] ? PointRead(file, id_of(i), *chunks[i]).from(*chunks[i]->entries, *entries[i], bytes)
                     : Value{};
    if (!use(i, value)) return false;
  }
  return true;
}

}  // namespace

Value read_value(const FileState& file, ChunkId id, std::uint32_t row, Buffer& bytes) {
  return read_inline(file, id, row, bytes);
}

void fetch_ahead(const FileState& file, ChunkId id, std::uint32_t row, std::span<const std::size_t> others) {
  std::array<const Chunk*, kAtOnce> chunks;
  std::size_t count = 0;
  chunks[count++] = fetch_chunk(file, id);
  for (const std::size_t column : others.first(std::min(others.size(), kAtOnce - 1))) {
    if (column < file.parts().columns()) chunks[count++] = fetch_chunk(file, {id.group, column});
  }
  fetch_pages(std::span(chunks).first(count), [row](std::size_t) { return row; });
}

void read_points(const FileState& file, std::size_t column, std::span<const RowPlace> places, Column& out) {
  for (; !places.empty(); places = places.subspan(std::min(kAtOnce, places.size()))) {
    const auto id_of = [&](std::size_t i) { return ChunkId{places[i].group, column}; };
    const auto row_of = [&](std::size_t i) { return places[i].row; };
    const auto append = [&](std::size_t i, const Value& value) {
      if (is_bytes(out.type) && out.data.size() > kMaxColumnBytes) {
        out.data.resize(out.offsets.as<std::uint32_t>().back());
        if (out.data.size() != 0) return false;
        file.blame(Error(Error::Kind::corrupt, "a value takes 2 GiB or more"), id_of(i), "");
      }
      append_in_place(out, value);
      return true;
    };
    if (!read_together(file, std::min(kAtOnce, places.size()), id_of, row_of, out.data, append)) return;
  }
}

// Defined here, so that the whole of a point read is compiled as one function.
Value Reader::get(std::uint64_t row, std::size_t column, Buffer& scratch) const {
  const FileState& file = *state_;
  file.check_flat(column);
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
  const Run run{group, static_cast<std::uint32_t>(row - file.groups().start(group)), 1};
  std::optional<Prefetch> prefetch;
  for (const std::size_t column : columns) file.check_flat(column);
  if (file.is_far()) [[unlikely]]
    fetch_rows(file, columns, {&run, 1}, Purpose::points, prefetch.emplace(file));
  scratch.clear();
  for (std::size_t first = 0; first < columns.size(); first += kAtOnce) {
    read_together(
        file, std::min(kAtOnce, columns.size() - first),
        [&](std::size_t i) {
          return ChunkId{group, columns[first + i]};
        },
        [&](std::size_t) { return run.first; }, scratch,
        [&](std::size_t i, const Value& value) { return values[first + i] = value, true; });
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

}  // namespace optcol
