// Tests the values in the pages of one stream. Belongs to one thread.
#pragma once

#include "filter/match/value_set.h"
#include "read/loader.h"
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
  // `loader` outlives the filter.
  explicit PageFilter(PageLoader& loader) : loader_(loader), pages_(loader.pages()), values_(pages_.type()) {}

  // Removes from `rows` those of the first page that fail.
  void narrow(Wanted wanted, const PageTest& test, RowSet& rows);

 private:
  void prepare(const filter::ValueSet& set);
  void mark(PageValues page, const filter::ValueSet& set, std::uint64_t* words);

  PageLoader& loader_;
  const PageList& pages_;
  Column values_;

  // For the set that was prepared last, if it can run on these pages' codes.
  const filter::ValueSet* prepared_ = nullptr;
  PageSearch search_;
  bool negated_ = false;
};

}  // namespace optcol
