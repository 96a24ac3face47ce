// Values as Python objects. Everything here needs the GIL.
#pragma once

#include "optcol/batch.h"
#include "python/native/runtime.h"

namespace optcol::python {

// Converts the values of one field.
class Converter {
 public:
  nb::object operator()(const Value& value, const Field& field);

 private:
  nb::object decimal(Int128 digits, const Field& field);
  nb::object timestamp(std::int64_t units, const Field& field);

  nb::object helper_;  // The Decimal class or the tzinfo, once a value has needed it.
};

}  // namespace optcol::python
