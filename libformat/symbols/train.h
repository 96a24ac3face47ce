// Chooses a symbol table for a set of values. The result depends on the arguments alone.
#pragma once

#include "base/strings.h"
#include "optcol/effort.h"
#include "symbols/table.h"

namespace optcol::symbols {

struct TrainOptions {
  Width width = Width::bits8;
  Effort effort = Effort::normal;
  const Table* start = nullptr;  // A table of the same width, trained on earlier values, to start from.
};

// Takes its own sample across all of `values`, so its time is bounded, and is small for few values.
Table train(Strings values, const TrainOptions& options);

}  // namespace optcol::symbols
