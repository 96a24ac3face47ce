// Rules out pages and values by their codes, without decoding them. It looks at what the codes stand for,
// never at which were chosen, so it is right for any parse. Belongs to one thread.
#pragma once

#include "symbols/code_search.h"
#include "symbols/phrases/kernels.h"

namespace optcol::phrases {

class PhraseSearch {
 public:
  // `table` outlives the search.
  PhraseSearch(const PhraseTable& table, symbols::Query query, Kernel kernel = active_kernel());

  // As CodeSearch::mark. Returns false, with nothing marked, if the page is better decoded.
  bool mark(StoredCodes stored, std::span<const std::uint32_t> ends, std::uint64_t* words);

 private:
  void flag_anchored();
  void flag_contained();
  std::span<const std::uint16_t> unpack(StoredCodes stored, std::size_t count);
  bool mark_anchored(StoredCodes stored, std::span<const std::uint32_t> ends, std::uint64_t* words);

  const PhraseTable& table_;
  symbols::Query query_;
  const Kernels& kernels_;
  std::vector<std::uint16_t> flags_;  // For each symbol.
  Buffer codes_;
  Buffer bytes_;
  std::vector<std::uint32_t> candidates_;
  int credit_ = 8;  // Falls when looking first was in vain.
};

}  // namespace optcol::phrases
