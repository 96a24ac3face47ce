// Chooses a symbol table for a set of values. The result depends on the arguments alone.
#pragma once

#include "base/dispatch.h"
#include "base/strings.h"
#include "optcol/effort.h"
#include "symbols/table.h"

namespace optcol::symbols {

// The paper's three changes to FSST's training. Only its ablation turns them off.
struct PaperSteps {
  bool optimal_parse = true;
  bool triples = true;
  bool pruning = true;
};

struct TrainOptions {
  Width width = Width::bits8;
  Effort effort = Effort::normal;
  const Table* start = nullptr;  // A table of the same width, trained on earlier values, to start from.
  PaperSteps steps{};
  Kernel kernel = active_kernel();  // All give the same table.
  bool refine = true;  // The ablation turns it off, to run the paper's steps on the refinement's sample.
};

// Takes its own sample across all of `values`, so its time is bounded, and is small for few values.
Table train(Strings values, const TrainOptions& options);

}  // namespace optcol::symbols
