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
  const bool lasts = file_.is_resident(id_, pages_);
  return keep_block(file_, pages_.position(page), size, slot, lasts, recent_, [&](bool alone) {
    // No request reaches over a page that is resident.
    std::size_t missing = 1;
    while (!alone && missing < std::min<std::size_t>(wanted.size(), 64) &&
           pages_.checked(wanted[missing]) == nullptr)
      ++missing;
    const Bytes body = read(wanted.first(missing));
    pages_.check(PageParts(pages_, page, body));
    return body;
  });
}

}  // namespace optcol
