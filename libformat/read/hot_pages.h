// A look-up reads two values or more, and a store of keys is asked again and again. So once a file has been
// searched by key, pages whose encoding is slow to read are kept decoded when they have been read often.
// Safe to call from any thread.
//
//   decoded = end:u32 x (rows + 1)  bytes      the ends count from the start, and a null's has its top bit
//   set
#pragma once

#include "read/file_state.h"

namespace optcol {

// The page as decoded, or null. Counts this read, which may be the one that has it decoded.
const std::uint8_t* warm_page(const FileState& file, ChunkId id, const PageList& pages, std::size_t page);

// The same, for any page of any file.
inline const std::uint8_t* hot_page(const FileState& file, ChunkId id, const PageList& pages,
                                    std::size_t page) {
  if (pages.heat(0) == nullptr || !file.cache().keeps_hot_pages()) return nullptr;
  const std::uint8_t* decoded = pages.heat(page)->decoded.load(std::memory_order_acquire);
  return decoded != nullptr || !file.cache().has_room_for_pages() ? decoded
                                                                  : warm_page(file, id, pages, page);
}

// Asks the CPU for a row's ends and, by a guess, for its bytes. False if the page is not kept decoded.
inline bool fetch_hot_value(const PageList& pages, std::size_t page, std::uint32_t row) {
  const PageList::Heat* heat = pages.heat(page);
  const std::uint8_t* decoded = heat == nullptr ? nullptr : heat->decoded.load(std::memory_order_relaxed);
  if (decoded == nullptr) return false;
  __builtin_prefetch(decoded + std::size_t{4} * row);
  const std::uint32_t rows = pages.rows(page);
  const std::size_t guess =
      std::size_t{4} * rows + std::size_t{heat->value_bytes.load(std::memory_order_relaxed)} * row / rows;
  for (std::size_t at = 0; at < 384; at += 64)
    __builtin_prefetch(decoded + guess - std::min<std::size_t>(guess, 128) + at);
  return true;
}

// As PageList::get.
inline Value hot_value(const std::uint8_t* decoded, std::uint32_t row, Buffer& bytes) {
  constexpr std::uint32_t kNull = 1U << 31;
  const std::uint32_t begin = load<std::uint32_t>(decoded + std::size_t{4} * row) & ~kNull;
  const auto end = load<std::uint32_t>(decoded + std::size_t{4} * row + 4);
  if (end >= kNull) return {};
  std::uint8_t* out = bytes.extend(end - begin);
  if (end != begin) copy_padded<32>(out, decoded + begin, end - begin);
  return text_of({out, end - begin});
}

}  // namespace optcol
