#include "read/loader.h"

namespace optcol {

Bytes PageLoader::read(Wanted wanted) {
  return blocks_.body(wanted, [&](std::uint64_t page) { return pages_.position(page); });
}

Bytes PageLoader::kept(Wanted wanted) {
  const std::size_t page = wanted[0];
  const std::size_t size = pages_.body_size(page);
  std::atomic<const std::uint8_t*>& slot = pages_.checked(page);
  if (const std::uint8_t* body = slot.load(std::memory_order_acquire)) return {body, size};
  const std::uint64_t position = pages_.position(page);
  const bool in_place = file_.in_memory(position, size + kChecksumBytes);
  recent_ = in_place ? nullptr : std::static_pointer_cast<const Buffer>(file_.cache().find(position));
  if (recent_) return bytes_of(*recent_);

  // No request reaches over a page that is resident, nor past the source's memory.
  std::size_t missing = 1;
  while (!in_place && missing < std::min<std::size_t>(wanted.size(), 64) &&
         pages_.checked(wanted[missing]) == nullptr)
    ++missing;
  const Bytes body = read(wanted.first(missing));
  pages_.check(PageParts(pages_, page, body));
  if (in_place) {
    slot.store(body.data(), std::memory_order_release);
    return body;
  }
  const Chunk* resident = file_.resident_chunk(id_);
  const bool lasts =
      resident != nullptr && (&pages_ == &resident->rows || &pages_ == resident->entries.get());
  if (const std::uint8_t* home = lasts ? file_.cache().admit(slot, body) : nullptr) return {home, size};
  const auto copy = std::make_shared<Buffer>();
  copy->append(text_of(body));
  file_.cache().insert(position, copy, size);
  return body;
}

}  // namespace optcol
