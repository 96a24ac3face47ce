#include "read/hot_pages.h"

namespace optcol {

const std::uint8_t* warm_page(const FileState& file, ChunkId id, const PageList& pages, std::size_t page) {
  // Decoding and keeping a page takes about as long as so many reads of it.
  constexpr std::uint32_t kReads = 16;
  PageList::Heat& heat = *pages.heat(page);
  const std::uint8_t* body = pages.checked(page).load(std::memory_order_acquire);
  const std::uint32_t reads = heat.reads.load(std::memory_order_relaxed);
  if (body == nullptr || reads > kReads) return nullptr;
  heat.reads.store(reads + 1, std::memory_order_relaxed);
  if (reads != kReads || pages.body_size(page) > 4 * kPageBytes || !file.is_resident(id, pages))
    return nullptr;

  Column values(pages.type());
  try {
    pages.decode(page, PageParts(pages, page, {body, pages.body_size(page)}), values);
  } catch (const Error&) {
    return nullptr;  // The fault may lie in another value.
  }
  Buffer decoded;
  const auto ends = values.offsets.as<std::uint32_t>();
  for (std::size_t i = 0; i < ends.size(); ++i) {
    const bool is_null = i != 0 && values.is_null(i - 1);
    decoded.push(static_cast<std::uint32_t>(ends.size_bytes() + ends[i]) | std::uint32_t{is_null} << 31);
  }
  decoded.append(values.data.view());
  heat.value_bytes.store(ends.back(), std::memory_order_relaxed);
  return file.cache().admit(heat.decoded, bytes_of(decoded));
}

}  // namespace optcol
