// The training of the OptFSST paper. Each generation parses the sample with the table so far, counts the
// codes and their runs of two and three, and makes the next table of those that cover the most bytes.
#pragma once

#include "symbols/train/train.h"
#include "symbols/train/training_text.h"

namespace optcol::symbols {

inline constexpr int kGenerations = 5;

// Ignores the effort. The symbols come back in lexical order. Tests stop early, to see what a generation
// does.
Table evolve(const TrainingText& sample, const TrainOptions& options, int generations = kGenerations);

}  // namespace optcol::symbols
