// The training of the OptFSST paper. Each generation parses the sample with the table so far, counts the
// codes and their runs of two and three, and makes the next table of those that cover the most bytes.
#pragma once

#include "symbols/train/train.h"
#include "symbols/train/training_text.h"

namespace optcol::symbols {

// Ignores the effort. The symbols come back in lexical order.
Table evolve(const TrainingText& sample, const TrainOptions& options);

}  // namespace optcol::symbols
