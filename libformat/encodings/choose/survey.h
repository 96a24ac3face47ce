// Quick looks at a chunk's strings, whose time does not grow with the chunk.
#pragma once

#include <cstdint>

#include "base/strings.h"
#include "optcol/writer.h"

namespace optcol {

inline std::uint64_t weight(Strings values) { return values.bytes() + values.size(); }

// Runs of neighbours from across the values, since sharing works between neighbours.
Strings sample_of(Strings values, Effort effort, StringList& storage);

// Whether pairs of bytes repeat no more than by chance, in which case no table can help.
bool looks_random(Strings values);

// How many places in a sample start with four bytes that it had before. No table has a say in this.
unsigned redundancy_percent(Strings values);

}  // namespace optcol
