#include "read/stream_reader.h"

#include "types/types.h"

namespace optcol {
namespace {

constexpr std::uint32_t kNowhere = 0xFFFF'FFFF;

// A guess, to spare most of the copying that growing page by page would take.
void make_room(Column& pool, std::size_t rows, std::size_t bytes) {
  if (!is_bytes(pool.type)) return pool.data.reserve(pool.data.size() + rows * value_width(pool.type));
  pool.offsets.reserve(pool.offsets.size() + rows * sizeof(std::uint32_t));
  pool.data.reserve(pool.data.size() + std::min<std::size_t>(bytes + 8 * kPageBytes, 16 << 20));
}

}  // namespace

// A take pools several chunks, and may repeat values.
void StreamReader::check_size(const Column& out) const {
  if (loader_.caching() == Caching::pass_by && is_bytes(out.type) && out.data.size() > most_bytes_) {
    corrupt("the values take more than the {} bytes that the footer gives", most_bytes_);
  }
}

void StreamReader::decode(Wanted wanted, Column& out) {
  loader_.visit(wanted, [&](const PageParts& parts) {
    pages_.decode(wanted[0], parts, out);
    check_size(out);
  });
}

void StreamReader::read(std::uint32_t first, std::uint32_t count, Column& out) {
  const RowIndex& index = pages_.index();
  const std::uint64_t end = std::uint64_t{first} + count;
  const std::vector<std::uint64_t> all = all_between(index.find(first), index.find(end - 1) + 1);
  for (Wanted wanted = all; !wanted.empty(); wanted = wanted.subspan(1)) {
    const std::size_t page = wanted[0];
    const std::uint64_t from = std::max<std::uint64_t>(first, index.start(page));
    const std::uint64_t rows = std::min(end, index.start(page + 1)) - from;
    if (rows == pages_.rows(page)) {
      decode(wanted, out);
      continue;
    }
    if (partial_page_ != page) {
      partial_page_ = ~std::size_t{0};
      partial_.reset(out.type);
      decode(wanted, partial_);
      partial_page_ = page;
    }
    out.append(partial_, from - index.start(page), rows);
  }
}

bool StreamReader::is_worth_decoding(std::size_t page, std::size_t rows) const noexcept {
  // A scan's later batches will want other entries of the page, and no cache keeps it.
  if (pages_.holds_entries() && loader_.caching() == Caching::pass_by) return true;
  return pages_.is_worth_decoding(page, rows);
}

void StreamReader::locate(std::span<std::uint32_t> rows, Column& pool) {
  const RowIndex& index = pages_.index();
  const std::size_t null_page = index.size();
  const auto null_row = static_cast<std::uint32_t>(index.rows());
  page_places_.resize(null_page + 1, kNowhere);

  // The rows of each page are a chain: `last` is its head, and `earlier` leads on.
  struct Demand {
    std::uint32_t rows = 0;
    std::uint32_t last = kNowhere;
  };
  struct Holder {
    std::uint32_t page;
    std::uint32_t earlier;
  };
  std::vector<Demand> demands(null_page + 1);
  Buffer storage;
  auto* holders = storage.extend<Holder>(rows.size());
  for (std::uint32_t i = 0; i < rows.size(); ++i) {
    const std::size_t page = index.find(std::min(rows[i], null_row - 1)) + (rows[i] == null_row ? 1 : 0);
    holders[i] = {static_cast<std::uint32_t>(page), std::exchange(demands[page].last, i)};
    ++demands[page].rows;
  }

  std::vector<std::uint64_t> lacking;
  std::size_t more_rows = 1;
  for (std::size_t page = 0; page < null_page; ++page) {
    if (demands[page].rows == 0 || page_places_[page] != kNowhere) continue;
    lacking.push_back(page);
    more_rows += is_worth_decoding(page, demands[page].rows) ? pages_.rows(page) : demands[page].rows;
  }
  make_room(pool, more_rows, more_rows * most_bytes_ / null_row);
  for (Wanted wanted = lacking; !wanted.empty(); wanted = wanted.subspan(1)) {
    const std::size_t page = wanted[0];
    if (is_worth_decoding(page, demands[page].rows)) {
      page_places_[page] = static_cast<std::uint32_t>(pool.rows);
      decode(wanted, pool);
      continue;
    }
    loader_.visit(wanted, [&](const PageParts& parts) {
      if (loader_.caching() == Caching::pass_by) pages_.check(parts);
      for (std::uint32_t i = demands[page].last; i != kNowhere; i = holders[i].earlier) {
        const auto row = static_cast<std::uint32_t>(std::exchange(rows[i], pool.rows) - index.start(page));
        append_in_place(pool, pages_.get(parts, row, pool.data));
        check_size(pool);
      }
    });
  }
  if (demands[null_page].rows != 0 && page_places_[null_page] == kNowhere) {
    page_places_[null_page] = static_cast<std::uint32_t>(pool.rows);
    append_nulls(pool, 1);
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::uint32_t place = page_places_[holders[i].page];
    if (place != kNowhere) rows[i] += static_cast<std::uint32_t>(place - index.start(holders[i].page));
  }
}

}  // namespace optcol
