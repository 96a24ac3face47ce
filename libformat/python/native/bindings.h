// What the files of the extension offer each other. Everything here needs the GIL.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "optcol/reader.h"
#include "python/native/runtime.h"

namespace optcol::python {

// Converts the values of one field.
class Converter {
 public:
  // `column` is the name of the column that the field is, or lies in.
  Converter(const Field& field, nb::str column);

  const nb::str& column() const noexcept { return column_; }
  TypeId type() const noexcept { return type_.id; }

  nb::object operator()(const Value& value);
  nb::object operator()(const Column& values, std::size_t row);

 private:
  nb::object integer(std::int64_t number);
  nb::object decimal(Int128 digits);
  nb::object uuid(const nb::object& bytes);
  nb::object date(std::int64_t days);
  nb::object timestamp(std::int64_t units);
  nb::object time_of_day(std::int64_t units);
  nb::object duration(std::int64_t units);
  [[noreturn]] void overflow(const char* what_python_lacks) const;

  nb::object list(const Column& values, std::size_t first, std::size_t count);
  nb::object map(const Column& entries, std::size_t first, std::size_t count);
  nb::object structure(const Column& values, std::size_t row);

  Type type_;
  bool holds_uuids_;
  nb::str column_;
  std::vector<Converter> fields_;
  std::vector<nb::str> names_;  // Of a structure's fields.
  nb::object helper_;           // The class of the values or their tzinfo, once a value has needed it.
};

// These reach Python by the Arrow PyCapsule interface.
nb::capsule schema_capsule(const Schema& schema);
nb::object wrap_batch(std::shared_ptr<const Schema> schema, Batch batch);
nb::object start_scan(const Reader& reader, ScanOptions options);

// Each field as (name, type, metadata, fields). The type of a nested one is only its kind, such as "list".
nb::tuple describe_fields(std::span<const Field> fields);

// Negative numbers count from the end of the `rows`. Both raise IndexError and TypeError.
std::uint64_t checked_row(nb::handle index, std::uint64_t rows);
std::vector<std::uint64_t> checked_rows(nb::handle indexes, std::uint64_t rows);

// Of an optcol.File.
Reader reader_of(nb::handle file);
unsigned threads_of(nb::handle file);

// A value as optcol/_filters.py's stored_value gives it. Bytes stay in `given`.
Value stored_value(nb::handle given, TypeId type);

// `where` is a predicate's text, or a tree of tuples as optcol/_filters.py describes.
Predicate predicate_of(nb::handle where, const Reader& reader);

void bind_scan(nb::module_& module);
void bind_reader(nb::module_& module);
void bind_lookup(nb::module_& module);
void bind_writers(nb::module_& module);

}  // namespace optcol::python
