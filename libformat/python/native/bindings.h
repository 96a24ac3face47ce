// What the files of the extension offer each other. Everything here needs the GIL.
#pragma once

#include "optcol/reader.h"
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

// These reach Python by the Arrow PyCapsule interface.
nb::capsule schema_capsule(const Schema& schema);
nb::object wrap_batch(std::shared_ptr<const Schema> schema, Batch batch);
nb::object start_scan(const Reader& reader, ScanOptions options);

// `where` is a predicate's text, or a tree of tuples as optcol/_filters.py describes.
Predicate predicate_of(nb::handle where, const Schema& schema);

void bind_scan(nb::module_& module);
void bind_reader(nb::module_& module);
void bind_writers(nb::module_& module);

}  // namespace optcol::python
