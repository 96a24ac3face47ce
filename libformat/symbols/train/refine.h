// Improves a symbol table by marginal gain. Each round adds the symbols that would save the most, then
// drops those that would be missed the least. Every symbol is charged the bytes that it adds to the table.
#pragma once

#include "base/dispatch.h"
#include "symbols/train/training_text.h"

namespace optcol::symbols {

// Returns the best table seen in at most `rounds` rounds, with its symbols in lexical order. A symbol
// must occur once in `rarest` bytes of the sample. `start` may hold duplicates, and too many symbols.
Table refine(const TrainingText& sample, const Table& start, int rounds, std::size_t rarest, Kernel kernel);

}  // namespace optcol::symbols
