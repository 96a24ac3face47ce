// What the format asks of a schema, for the writer and the reader alike.
#pragma once

#include "optcol/schema.h"

namespace optcol {

// Throws an error of the given kind. Passes unknown types, which only the writer refuses.
void check_schema(const Schema& schema, Error::Kind kind);

}  // namespace optcol
