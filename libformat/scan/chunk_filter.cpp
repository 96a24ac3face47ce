#include "scan/chunk_filter.h"

#include <map>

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
    if (one_run_) return filter::kernels().in_range(values, first_, count_ - 1, words);
    filter::kernels().in_table(indices, reinterpret_cast<const std::uint8_t*>(entries_.words().data()),
                               words);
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

// Calls `use(page, last)` for each page that holds one of `rows`, which it may change.
template <class Use>
void for_each_page(const RowSet& rows, const PageList& pages, Use use) {
  for (const PageRun run : rows.pages(pages.index())) {
    for (std::size_t page = run.first; page <= run.last; ++page) use(page, run.last);
  }
}

}  // namespace

ChunkFilter::ChunkFilter(const FileState& file, ChunkId id)
    : file_(file),
      id_(id),
      cursor_(file, id),
      row_pages_(cursor_.pages(), cursor_.chunk()->rows,
                 cursor_.chunk()->entries ? TypeId::uint32 : file.field(id.column).type.id) {
  const Chunk& chunk = *cursor_.chunk();
  if (!chunk.entries) return;
  entry_pages_.emplace(entry_cursor_.emplace(file, id, chunk, *chunk.entries), *chunk.entries,
                       file.field(id.column).type.id);
}

const filter::ValueSet* ChunkFilter::passing_entries(const filter::Condition& test, DamageList damage) {
  const auto [known, is_new] = passing_.try_emplace(&test);
  if (!is_new) return known->second.get();
  const PageList& pages = *cursor_.chunk()->entries;
  RowSet entries(0, static_cast<std::uint32_t>(pages.index().rows()), true);
  std::vector<Damage> met;  // It is met again, and reported, with the rows that it loses.
  const bool intact = unless_damaged(damage == nullptr ? nullptr : &met, [&] {
    for_each_page(entries, pages, [&](std::size_t page, std::size_t last) {
      entry_pages_->narrow(page, last, {*test.values, Verdict::sometimes, false}, entries);
    });
  });
  if (intact) known->second = std::make_shared<IndexSet>(std::move(entries));
  return known->second.get();
}

void ChunkFilter::narrow_by_used_entries(const filter::Condition& test, RowSet& rows, DamageList damage) {
  const Chunk& chunk = *cursor_.chunk();
  RowSet entries(0, static_cast<std::uint32_t>(chunk.entries->index().rows()), false);
  std::vector<std::pair<std::uint32_t, std::uint32_t>> uses;  // Rows and their entries.
  for_each_page(rows, chunk.rows, [&](std::size_t page, std::size_t /*last*/) {
    unless_damaged(damage, [&] {
      const auto first = static_cast<std::uint32_t>(chunk.rows.index().start(page));
      const Column& indices = cursor_.read_indices(first, chunk.rows.rows(page));
      const auto end = std::min(rows.end(), first + chunk.rows.rows(page));
      for (std::uint32_t row = rows.next(std::max(first, rows.begin())); row < end;
           row = rows.next(row + 1)) {
        if (!indices.is_null(row - first)) {
          entries.add(uses.emplace_back(row, indices.data.as<std::uint32_t>()[row - first]).second);
        } else if (!test.nulls) {
          rows.remove({row, row + 1});
        }
      }
    });
  });

  std::map<std::size_t, std::vector<Damage>> faults;
  for_each_page(entries, *chunk.entries, [&](std::size_t page, std::size_t last) {
    unless_damaged(damage == nullptr ? nullptr : &faults[page], [&] {
      entry_pages_->narrow(page, last, {*test.values, Verdict::sometimes, false}, entries);
    });
  });
  const std::uint64_t start = file_.groups().start(id_.group);
  for (const auto& [row, entry] : uses) {
    if (!entries.has(entry)) rows.remove({row, row + 1});
    if (damage == nullptr) continue;
    for (const Damage& fault : faults[chunk.entries->index().find(entry)]) {
      damage->emplace_back(fault).lost = {start + row, start + row + 1};
    }
  }
}

void ChunkFilter::narrow(const filter::Condition& test, Verdict verdict, RowSet& rows, DamageList damage) {
  const Chunk& chunk = *cursor_.chunk();
  const filter::ValueSet* values = test.values.get();
  if (chunk.entries && verdict == Verdict::sometimes) {
    const bool few_rows = !passing_.contains(&test) && rows.count() < chunk.entries->index().size();
    values = few_rows ? nullptr : passing_entries(test, damage);
    if (values == nullptr) return narrow_by_used_entries(test, rows, damage);
    verdict = values->judge({});
  }
  const bool nulls_agree = !chunk.rows.nullable() || test.nulls == (verdict == Verdict::always);
  if (verdict == Verdict::always && nulls_agree) return;
  if (verdict == Verdict::never && nulls_agree) return rows.remove({rows.begin(), rows.end()});
  for_each_page(rows, chunk.rows, [&](std::size_t page, std::size_t last) {
    unless_damaged(damage, [&] { row_pages_.narrow(page, last, {*values, verdict, test.nulls}, rows); });
  });
}

}  // namespace optcol
