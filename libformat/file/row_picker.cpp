#include "file/row_picker.h"

#include "base/types.h"
#include "encodings/kernels.h"
#include "file/nulls.h"

namespace optcol {
namespace {

template <class T>
void gather_fixed(const Column& from, std::span<const std::uint32_t> places, Buffer& out) {
  const T* values = from.data.as<T>().data();
  T* to = out.extend<T>(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) to[i] = values[places[i]];
}

void gather_bits(const Buffer& from, std::span<const std::uint32_t> places, std::size_t held, Buffer& out) {
  append_words(out, held, places.size(), [&](std::size_t first) {
    std::uint64_t word = 0;
    for (std::size_t i = first; i < std::min(places.size(), first + 64); ++i) {
      word |= std::uint64_t{get_bit(from.data(), places[i])} << i % 64;
    }
    return word;
  });
}

}  // namespace

RowPicker::RowPicker(const FileState& file, ChunkId id, ChunkCursor* cursor)
    : file_(file),
      id_(id),
      cursor_(cursor != nullptr ? *cursor : own_cursor_.emplace(file, id)),
      entries_(file.field(id.column).type.id) {}

void RowPicker::gather(const Column& from, Column& out) const {
  const std::size_t width = value_width(from.type);
  if (is_bytes(from.type)) {
    const Strings values{from.data.data(), from.offsets.as<std::uint32_t>()};
    auto* ends = out.offsets.extend<std::uint32_t>(places_.size());
    std::uint64_t end = out.data.size();
    std::uint32_t longest = 1;
    for (const std::uint32_t place : places_) {
      end += values.length(place);
      longest = std::max(longest, values.length(place));
    }
    if (const std::uint32_t most = file_.entry(id_).raw_bytes; end > most) {
      file_.blame({Error::Kind::corrupt,
                   fmt::format("the values take more than the {} bytes that the footer gives", most)},
                  id_, "");
    }
    const auto at = static_cast<std::uint32_t>(out.data.size());
    out.data.reserve(end + longest);
    out.data.resize(page_kernels().gather(values, longest, places_, out.data.data(), at, ends));
  } else if (width == 0) {
    gather_bits(from.data, places_, out.rows, out.data);
  } else {
    constexpr std::array kByWidth = {gather_fixed<std::uint8_t>, gather_fixed<std::uint16_t>,
                                     gather_fixed<std::uint32_t>, gather_fixed<std::uint64_t>,
                                     gather_fixed<Int128>};
    kByWidth.at(std::countr_zero(width))(from, places_, out.data);
  }
  Buffer valid;
  if (from.nulls != 0) gather_bits(from.validity, places_, 0, valid);
  const std::size_t nulls =
      from.nulls == 0 ? 0 : places_.size() - count_bits(valid.data(), 0, places_.size());
  append_validity(out, valid.data(), places_.size(), nulls);
  out.rows += places_.size();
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
