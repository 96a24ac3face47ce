#include "layout/chunk.h"

#include "encodings/nulls.h"

namespace optcol {

PageList::PageList(ByteReader& in, const ValueRules& rules, bool nullable, bool of_entries,
                   std::uint64_t& position)
    : nullable_(nullable), holds_entries_(of_entries) {
  const Encoding encoding = Encoding::read(in);
  decoder_ = make_decoder(encoding, rules);
  holds_indices_ = encoding.name == kDictionary;
  type_ = holds_indices_ ? TypeId::uint32 : stored_type(rules.type);

  const std::size_t count = in.varint("the number of pages", 1, in.left() / 2);
  std::vector<std::uint64_t> starts(count + 1);
  places_ = std::make_unique<Place[]>(count + 1);
  if (decoder_->is_slow_to_get()) heats_ = std::make_unique<Heat[]>(count);
  for (std::size_t page = 0; page < count; ++page) {
    starts[page + 1] = starts[page] + in.varint("a page's row count", 1, kMaxPageRows);
    places_[page].position = position;
    position += in.varint("a page's size", 1, kMaxBlockBytes) + kChecksumBytes;
  }
  places_[count].position = position;
  index_ = RowIndex(std::move(starts));
}

void PageList::check(const PageParts& parts) const {
  if (parts.valid) parts.valid->check();
  if (parts.values.count != 0) decoder_->check(parts.values);
}

void PageList::decode(std::size_t page, const PageParts& parts, Column& out) const {
  PageBits scratch;
  const std::uint8_t* valid = parts.valid ? parts.valid->bits(scratch) : nullptr;
  if (parts.values.count != 0) decoder_->decode(parts.values, out);
  spread_values(out, parts.values.count, valid, rows(page));
}

void PageList::decode(std::size_t page, const PageParts& parts, std::uint32_t first, std::uint32_t count,
                      Column& out) const {
  if (count == rows(page)) return decode(page, parts, out);
  const Subset::Place place = parts.valid ? parts.valid->find(first) : Subset::Place{true, first};
  const Subset::Place last =
      parts.valid ? parts.valid->find(first + count - 1) : Subset::Place{true, first + count - 1};
  const bool no_nulls = last.member && last.rank - place.rank == count - 1;
  if (no_nulls && decoder_->decode_some(parts.values, {place.rank, count}, out))
    return spread_values(out, count, nullptr, count);
  if (is_worth_decoding(page, count)) {
    Column all(type_);
    decode(page, parts, all);
    return out.append(all, first, count);
  }
  for (std::uint32_t row = first; row < first + count; ++row) append_in_place(out, get(parts, row, out.data));
}

std::size_t PageList::memory_bytes() const noexcept {
  return sizeof *this + index_.memory_bytes() +
         (sizeof(Place) + (heats_ ? sizeof(Heat) : 0)) * (index_.size() + 1) + decoder_->memory_bytes();
}

std::unique_ptr<Chunk> Chunk::parse(Bytes header, const ChunkEntry& entry, const Type& type) {
  if (const std::optional<Section> section = entry.required_section()) refuse_section(*section);
  ByteReader in(header);
  const ValueRules rules{type.id, type.precision, entry.raw_bytes};
  std::uint64_t position = entry.pages_position();
  auto chunk =
      std::make_unique<Chunk>(Chunk{PageList(in, rules, entry.nulls != 0, false, position), nullptr});
  if (chunk->rows.index().rows() != entry.rows) {
    corrupt("the pages hold {} rows, but the footer gives {}", chunk->rows.index().rows(), entry.rows);
  }
  if (chunk->rows.holds_indices()) {
    chunk->entries = std::make_unique<PageList>(in, rules, false, true, position);
    if (chunk->entries->holds_indices()) corrupt("a dictionary's entries cannot use a dictionary");
    if (chunk->entries->index().rows() > kMaxEntries)
      corrupt("the dictionary has more than {} entries", kMaxEntries);
    if (chunk->entries->index().rows() > entry.rows - entry.nulls)
      corrupt("the dictionary has more entries than the chunk has values");
  }
  in.expect_end("the header");
  if (position - entry.pages_position() != entry.pages_size) {
    corrupt("the pages take {} bytes, but the footer says {}", position - entry.pages_position(),
            entry.pages_size);
  }
  return chunk;
}

std::size_t Chunk::memory_bytes() const noexcept {
  return rows.memory_bytes() + (entries ? entries->memory_bytes() : 0);
}

}  // namespace optcol
