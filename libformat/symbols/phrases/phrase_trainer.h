// Finds the symbols for the encoding "phrases".
#pragma once

#include "base/strings.h"
#include "optcol/writer.h"
#include "symbols/phrases/kernels.h"

namespace optcol::phrases {

Vocabulary train(Strings values, Effort effort);

}  // namespace optcol::phrases
