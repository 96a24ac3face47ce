#include "scan/row_set.h"

#include "encodings/kernels/kernels.h"

namespace optcol {

RowSet::RowSet(std::uint32_t begin, std::uint32_t end, bool full)
    : begin_(begin), end_(end), words_((end - begin) / 64 + 1, full ? low_bits(64) : 0) {
  words_.back() &= low_bits((end - begin) % 64);
}

std::uint32_t RowSet::count() const noexcept {
  return page_kernels().count_bits(reinterpret_cast<const std::uint8_t*>(words_.data()), end_ - begin_);
}

std::uint32_t RowSet::next(std::uint32_t row) const noexcept {
  if (row >= end_) return end_;
  std::size_t at = (row - begin_) / 64;
  std::uint64_t word = words_[at] & ~low_bits((row - begin_) % 64);
  while (word == 0) {
    if (++at == words_.size()) return end_;
    word = words_[at];
  }
  return static_cast<std::uint32_t>(begin_ + at * 64 + std::countr_zero(word));
}

void RowSet::list(std::uint32_t row, std::uint32_t end, std::size_t most,
                  std::vector<std::uint32_t>& out) const {
  std::uint64_t skipped = low_bits((row - begin_) % 64);
  for (std::uint32_t first = row - (row - begin_) % 64; first < end; first += 64, skipped = 0) {
    std::uint64_t word = words_[(first - begin_) / 64] & ~skipped & low_bits(end - first);
    for (; word != 0; word &= word - 1) {
      if (out.size() == most) return;
      out.push_back(first + std::countr_zero(word));
    }
  }
}

std::vector<std::uint64_t> RowSet::pages(const RowIndex& index) const {
  std::vector<std::uint64_t> found;
  for (std::uint32_t row = next(begin_); row != end_;) {
    row = next(static_cast<std::uint32_t>(index.start(found.emplace_back(index.find(row)) + 1)));
  }
  return found;
}

void RowSet::keep(std::uint64_t first, std::uint64_t count, const std::uint8_t* bits) noexcept {
  const std::uint64_t end = std::min<std::uint64_t>(end_, first + count);
  for (std::uint64_t row = std::max<std::uint64_t>(begin_, first); row < end;) {
    const unsigned shift = (row - begin_) % 64;
    const auto size = static_cast<unsigned>(std::min<std::uint64_t>(64 - shift, end - row));
    const std::uint64_t kept = bits == nullptr ? 0 : load_bits(bits, row - first);
    words_[(row - begin_) / 64] &= ~((~kept & low_bits(size)) << shift);
    row += size;
  }
}

void RowSet::subtract(const RowSet& other) noexcept {
  for (std::size_t i = 0; i < words_.size(); ++i) words_[i] &= ~other.words_[i];
}

}  // namespace optcol
