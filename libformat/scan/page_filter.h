// Tests the values in the pages of one stream. Belongs to one thread.
#pragma once

#include "filter/match/value_set.h"
#include "read/page_cursor.h"
#include "scan/row_set.h"

namespace optcol {

// Which of a page's rows pass.
struct PageTest {
  const filter::ValueSet& values;
  filter::Verdict verdict;  // Unless it is `sometimes`, no value is looked at.
  bool nulls;
};

class PageFilter {
 public:
  // `cursor` reads `pages`, which hold values of `type`. Both outlive the filter.
  PageFilter(PageCursor& cursor, const PageList& pages, TypeId type)
      : cursor_(cursor), pages_(pages), values_(type) {}

  // Removes from `rows` those of the page that fail. Pages up to `last` may be read along with it.
  void narrow(std::size_t page, std::size_t last, const PageTest& test, RowSet& rows);

 private:
  void prepare(const filter::ValueSet& set);
  bool mark_codes(PageValues page, std::uint64_t* words);
  void mark(PageValues page, const filter::ValueSet& set, std::uint64_t* words);

  PageCursor& cursor_;
  const PageList& pages_;
  Column values_;

  // For the set that was prepared last, if it can run on these pages' codes.
  const filter::ValueSet* prepared_ = nullptr;
  std::optional<filter::CodeTest> code_test_;
  std::optional<symbols::CodeSearch> search_;
  symbols::Width width_ = symbols::Width::bits8;
  Buffer ends_;
};

}  // namespace optcol
