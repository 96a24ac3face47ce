// A chunk's header, parsed: how its pages are encoded and where they lie. Safe to share between threads.
//
//   header = stream [stream]        the second if the first is a dictionary's indices
#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "encodings/blocks/subset.h"
#include "encodings/page_decoder.h"
#include "layout/footer.h"
#include "layout/row_index.h"

namespace optcol {

struct PageParts;

class PageList {
 public:
  // `position` is that of the first page, and moves past the last.
  PageList(ByteReader& in, const ValueRules& rules, bool nullable, bool of_entries, std::uint64_t& position);

  // Of the values in the pages: uint32 for a dictionary's indices.
  TypeId type() const noexcept { return type_; }
  bool holds_entries() const noexcept { return holds_entries_; }
  bool holds_indices() const noexcept { return holds_indices_; }
  bool nullable() const noexcept { return nullable_; }
  const PageDecoder& decoder() const noexcept { return *decoder_; }
  const RowIndex& index() const noexcept { return index_; }

  // As RowIndex::fetch_ahead, for all that finding the row's page needs.
  void fetch_directory(std::uint64_t row) const noexcept {
    __builtin_prefetch(decoder_.get());
    const std::size_t guess = index_.fetch_ahead(row);
    __builtin_prefetch(&places_[guess]);
    __builtin_prefetch(&places_[guess + 1]);
    if (heats_) __builtin_prefetch(&heats_[guess]);
  }

  std::uint32_t rows(std::size_t page) const noexcept {
    return static_cast<std::uint32_t>(index_.start(page + 1) - index_.start(page));
  }
  // For page == index().size(), the end of the last.
  std::uint64_t position(std::size_t page) const noexcept { return places_[page].position; }
  std::size_t body_size(std::size_t page) const noexcept {
    return position(page + 1) - position(page) - kChecksumBytes;
  }

  // The page's body, once it has been checked and stays in memory for as long as this object; else null.
  std::atomic<const std::uint8_t*>& checked(std::size_t page) const noexcept { return places_[page].checked; }

  // What read/hot_pages.h knows of a page.
  struct Heat {
    std::atomic<const std::uint8_t*> decoded = nullptr;
    std::atomic<std::uint32_t> reads = 0;
    std::atomic<std::uint32_t> value_bytes = 0;
  };
  // Null unless the encoding is slow to read.
  Heat* heat(std::size_t page) const noexcept { return heats_ ? &heats_[page] : nullptr; }

  // Checks the page's structure, without decoding its values.
  void check(const PageParts& parts) const;
  // One row of a page that has passed check(). A string is appended to `bytes`, and viewed there.
  Value get(const PageParts& parts, std::uint32_t row, Buffer& bytes) const;
  // Checks the page and appends all its rows to `out`.
  void decode(std::size_t page, const PageParts& parts, Column& out) const;
  // Appends `count` rows from `first` on, of a page that has passed check(), in the quickest way.
  void decode(std::size_t page, const PageParts& parts, std::uint32_t first, std::uint32_t count,
              Column& out) const;
  // Whether decoding all of a page is quicker than to get so many of its rows.
  bool is_worth_decoding(std::size_t page, std::size_t count) const noexcept {
    // About how many rows of a page decode in the time of one point read.
    return count > 1 && count * (is_bytes(type_) ? 10 : 40) >= rows(page);
  }

  std::size_t memory_bytes() const noexcept;

 private:
  struct Place {
    std::uint64_t position = 0;
    std::atomic<const std::uint8_t*> checked = nullptr;
  };

  RowIndex index_;
  std::unique_ptr<Place[]> places_;
  std::unique_ptr<Heat[]> heats_;
  std::unique_ptr<PageDecoder> decoder_;
  bool nullable_;
  bool holds_entries_;
  bool holds_indices_;
  TypeId type_;
};

// A page's body, taken apart.
struct PageParts {
  PageParts(const PageList& pages, std::size_t page, Bytes body) : values{body, pages.rows(page)} {
    if (!pages.nullable()) return;
    ByteReader in(body);
    values.count = valid.emplace(in, values.count).members();
    if (values.count == 0) in.expect_end("a page of nulls");
    values.bytes = in.rest();
  }

  std::optional<Subset> valid;
  PageValues values;  // Its count may be 0.
};

inline Value PageList::get(const PageParts& parts, std::uint32_t row, Buffer& bytes) const {
  if (!parts.valid) return decoder_->get(parts.values, row, bytes);
  const Subset::Place place = parts.valid->find(row);
  if (!place.member) return {};
  if (place.rank >= parts.values.count) corrupt("the counts of a subset disagree with its bitmap");
  return decoder_->get(parts.values, place.rank, bytes);
}

struct Chunk {
  // `header` is the body of the sealed block.
  static std::unique_ptr<Chunk> parse(Bytes header, const ChunkEntry& entry, const Type& type);

  std::size_t memory_bytes() const noexcept;

  PageList rows;
  std::unique_ptr<PageList> entries;  // If `rows` holds indices.
};

}  // namespace optcol
