#include "scan/page_filter.h"

namespace optcol {
namespace {

using PageWords = std::array<std::uint64_t, sizeof(PageBits) / sizeof(std::uint64_t)>;

const std::uint8_t* bits_in(const PageWords& words) {
  return reinterpret_cast<const std::uint8_t*>(words.data());
}

// Turns a bit for each value into a bit for each row. Words in which all values agree take one step.
void spread_marks(const PageWords& marks, const std::uint8_t* valid, std::uint32_t rows, bool nulls,
                  PageWords& out) {
  std::size_t used = 0;
  for (std::uint32_t first = 0; first < rows; first += 64) {
    const std::uint64_t present = load<std::uint64_t>(valid + first / 8) & low_bits(rows - first);
    const auto count = static_cast<unsigned>(std::popcount(present));
    const std::uint64_t passing = load_bits(bits_in(marks), used) & low_bits(count);
    used += count;
    std::uint64_t word = passing == low_bits(count) ? present : 0;
    for (std::uint64_t left = present, bits = word == 0 ? passing : 0; bits != 0;
         bits >>= 1, left &= left - 1) {
      word |= left & (0 - left) & (0 - (bits & 1));
    }
    out[first / 64] = nulls ? word | ~present : word;
  }
}

}  // namespace

void PageFilter::prepare(const filter::ValueSet& set) {
  prepared_ = &set;
  const std::optional<filter::CodeTest> test = set.code_test();
  search_ = test ? pages_.decoder().search(test->query) : nullptr;
  negated_ = test && test->negated;
}

void PageFilter::mark(PageValues page, const filter::ValueSet& set, std::uint64_t* words) {
  if (prepared_ == &set && search_ && search_(page, words)) {
    for (std::size_t i = 0; negated_ && i < ceil_div(page.count, 64); ++i) words[i] = ~words[i];
    return;
  }
  values_.reset(values_.type);
  pages_.decoder().decode(page, values_);
  set.mark(values_, words);
}

void PageFilter::narrow(Wanted wanted, const PageTest& test, RowSet& rows) {
  const std::size_t page = wanted[0];
  constexpr std::size_t kPagesToPrepare = 4;  // Fewer are decoded sooner than a search is set up.
  if (prepared_ != &test.values && wanted.size() > kPagesToPrepare &&
      test.verdict == filter::Verdict::sometimes)
    prepare(test.values);
  loader_.visit(wanted, [&](const PageParts& parts) {
    const std::uint32_t count = pages_.rows(page);
    PageWords marks;
    std::fill_n(marks.begin(), count / 64 + 2, test.verdict == filter::Verdict::always ? low_bits(64) : 0);
    if (test.verdict == filter::Verdict::sometimes && parts.values.count != 0)
      mark(parts.values, test.values, marks.data());
    if (!parts.valid) return rows.keep(pages_.index().start(page), count, bits_in(marks));
    PageBits scratch;
    PageWords spread;
    spread[count / 64] = spread[count / 64 + 1] = 0;
    spread_marks(marks, parts.valid->bits(scratch), count, test.nulls, spread);
    rows.keep(pages_.index().start(page), count, bits_in(spread));
  });
}

}  // namespace optcol
