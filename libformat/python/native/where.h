// The `where` argument of a scan. Needs the GIL.
#pragma once

#include "optcol/predicate.h"
#include "optcol/schema.h"
#include "python/native/runtime.h"

namespace optcol::python {

// `where` is a predicate's text, or a tree of tuples as optcol/_filters.py describes.
Predicate predicate_of(nb::handle where, const Schema& schema);

}  // namespace optcol::python
