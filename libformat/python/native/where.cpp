#include "python/native/where.h"

#include "base/fail.h"

namespace optcol::python {

Predicate predicate_of(nb::handle, const Schema&) {
  fail(Error::Kind::unsupported, "predicates are not supported");
}

}  // namespace optcol::python
