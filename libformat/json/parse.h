// The two things that are done with a block: learning its shape, and turning it into columns. Both check all
// of its text and throw Refusal. Calls share no state.
#pragma once

#include <string>

#include "json/blocks.h"
#include "json/plan.h"
#include "json/shape.h"
#include "optcol/batch.h"

namespace optcol::json {

void learn(const Block& block, const Limits& limits, Shape& record);

// `records` becomes a structure of the columns. Returns false if a value does not fit a type that was
// inferred.
bool fill(const Block& block, const Plan& plan, Column& records);

std::string too_many_leaves(const Limits& limits);

}  // namespace optcol::json
