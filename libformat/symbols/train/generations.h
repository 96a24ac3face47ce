// The training of the OptFSST paper. Each generation parses the sample with the table so far, counts the
// codes and their runs of two and three, and makes the next table of those that cover the most bytes.
#pragma once

#include "symbols/train/sample.h"
#include "symbols/train/train.h"

namespace optcol::symbols {

// Ignores the effort. The symbols come back in dictionary order.
Table evolve(const Sample& sample, const TrainOptions& options);

}  // namespace optcol::symbols
