// Rules out pages and values by their codes, without decoding them. It looks at what the codes stand for,
// never at which were chosen, so it is right for any parse. Belongs to one thread.
#pragma once

#include "symbols/code_search.h"
#include "symbols/phrases/kernels.h"

namespace optcol::phrases {

class PhraseSearch {
 public:
  // `table` outlives the search.
  PhraseSearch(const PhraseTable& table, const symbols::Query& query, Kernel kernel = active_kernel());

  // As CodeSearch::mark. Returns false, with nothing marked, if the page is better decoded.
  bool mark(StoredCodes stored, std::span<const std::uint32_t> ends, std::uint64_t* words);

 private:
  void flag_anchored();
  void flag_contained();

  const Kernels& kernels_;
  bool contains_;
  Sought sought_;
  int credit_ = 8;  // Falls when looking first was in vain.
};

}  // namespace optcol::phrases
