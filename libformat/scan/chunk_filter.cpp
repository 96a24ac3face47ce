#include "scan/chunk_filter.h"

#include "filter/kernels/kernels.h"

namespace optcol {
namespace {

using filter::Verdict;

// The indices of the dictionary entries that pass a test.
class IndexSet final : public filter::ValueSet {
 public:
  explicit IndexSet(RowSet entries)
      : entries_(std::move(entries)), count_(entries_.count()), first_(entries_.next(0)) {
    RowSet others = entries_;
    others.remove({first_, first_ + count_});
    one_run_ = others.empty();
  }

  void mark(const Column& values, std::uint64_t* words) const override {
    const auto indices = values.data.as<std::uint32_t>();
    const std::uint32_t last = entries_.end() - 1;
    std::uint32_t past = 0;
    for (const std::uint32_t index : indices) past |= (last - index) | index;
    if (past >> 31 != 0) {
      corrupt("a value is entry {} of a dictionary of {}", *std::max_element(indices.begin(), indices.end()),
              last + 1);
    }
    if (one_run_) return kernels<filter::Kernels>().in_range(values, first_, count_ - 1, words);
    kernels<filter::Kernels>().in_table(
        indices, reinterpret_cast<const std::uint8_t*>(entries_.words().data()), words);
  }

  Verdict judge(const std::optional<filter::Bounds>& /*bounds*/) const override {
    return count_ == 0 ? Verdict::never : count_ == entries_.end() ? Verdict::always : Verdict::sometimes;
  }

 private:
  RowSet entries_;
  std::uint32_t count_;
  std::uint32_t first_;
  bool one_run_;
};

// Tests each page that holds one of `rows`.
void narrow_pages(PageFilter& filter, const PageList& pages, const PageTest& test, RowSet& rows,
                  DamageList damage) {
  const std::vector<std::uint64_t> holders = rows.pages(pages.index());
  for (Wanted wanted = holders; !wanted.empty(); wanted = wanted.subspan(1)) {
    unless_damaged(damage, [&] { filter.narrow(wanted, test, rows); });
  }
}

}  // namespace

// The header is kept: a column is often searched again, and its table can take as long as its pages.
ChunkFilter::ChunkFilter(const FileState& file, ChunkId id)
    : file_(file),
      id_(id),
      reader_(file, id, Caching::pass_by, file.chunk(id, true)),
      row_pages_(reader_.row_pages()) {}

const filter::ValueSet* ChunkFilter::passing_entries(const filter::Condition& test, DamageList damage) {
  const auto [known, is_new] = passing_.try_emplace(&test);
  if (!is_new) return known->second.get();
  const PageList& pages = *chunk()->entries;
  RowSet entries(0, static_cast<std::uint32_t>(pages.index().rows()), true);
  std::vector<Damage> met;  // It is met again, and reported, with the rows that it loses.
  PageFilter filter(reader_.entry_pages());
  narrow_pages(filter, pages, {*test.values, Verdict::sometimes, false}, entries,
               damage == nullptr ? nullptr : &met);
  if (met.empty()) known->second = std::make_shared<IndexSet>(std::move(entries));
  return known->second.get();
}

void narrow_by_rows(RowSet& rows, std::uint64_t start, std::size_t together, DamageList damage,
                    const RowJudge& judge) {
  std::vector<std::uint32_t> chosen;
  std::vector<bool> passing;
  std::uint32_t one_by_one = 0;  // Before this row. Only that shows which rows a damaged page loses.
  for (std::uint32_t row = rows.next(rows.begin()); row != rows.end(); row = rows.next(row)) {
    chosen.clear();
    rows.list(row, rows.end(), row < one_by_one ? 1 : together, chosen);
    passing.assign(chosen.size(), false);
    if (unless_damaged(damage, [&] { judge(chosen, passing); })) {
      for (std::size_t i = 0; i < chosen.size(); ++i) {
        if (!passing[i]) rows.remove({chosen[i], chosen[i] + 1});
      }
      row = chosen.back() + 1;
    } else if (chosen.size() > 1) {
      damage->pop_back();
      one_by_one = chosen.back() + 1;
    } else {
      RowRange& lost = damage->back().lost;
      lost = {start + row, std::max(lost.end, start + row + 1)};
      row = static_cast<std::uint32_t>(lost.end - start);
    }
  }
}

void ChunkFilter::narrow_by_values(const filter::Condition& test, RowSet& rows, DamageList damage) {
  Column values;
  narrow_by_rows(rows, file_.groups().start(id_.group), 1024, damage,
                 [&](auto chosen, std::vector<bool>& passing) {
                   values.reset(file_.stored_type(id_.column));
                   reader_.read(chosen, values);
                   std::vector<std::uint64_t> marks(chosen.size() / 64 + 2);
                   test.values->mark(values, marks.data());
                   for (std::size_t i = 0; i < chosen.size(); ++i)
                     passing[i] = values.is_null(i) ? test.nulls : (marks[i / 64] >> i % 64 & 1) != 0;
                 });
}

void ChunkFilter::narrow(const filter::Condition& test, Verdict verdict, RowSet& rows, DamageList damage) {
  const Chunk& chunk = *reader_.chunk();
  const filter::ValueSet* values = test.values.get();
  if (chunk.entries && verdict == Verdict::sometimes) {
    const bool few_rows = !passing_.contains(&test) && rows.count() < chunk.entries->index().size();
    values = few_rows ? nullptr : passing_entries(test, damage);
    if (values == nullptr) return narrow_by_values(test, rows, damage);
    verdict = values->judge({});
  }
  const bool nulls_agree = !chunk.rows.nullable() || test.nulls == (verdict == Verdict::always);
  if (verdict == Verdict::always && nulls_agree) return;
  if (verdict == Verdict::never && nulls_agree) return rows.remove({rows.begin(), rows.end()});
  narrow_pages(row_pages_, chunk.rows, {*values, verdict, test.nulls}, rows, damage);
}

}  // namespace optcol
