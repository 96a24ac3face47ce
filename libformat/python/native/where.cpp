#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>

#include <utility>

#include "base/fail.h"
#include "python/native/bindings.h"
#include "types/types.h"

namespace optcol::python {

Value stored_value(nb::handle given, TypeId type) {
  if (is_bytes(type)) {
    const auto bytes = nb::cast<nb::bytes>(given);
    return std::string_view(bytes.c_str(), bytes.size());
  }
  if (type == TypeId::boolean) return nb::cast<bool>(given);
  if (is_float(type)) return nb::cast<double>(given);
  if (is_unsigned(type)) return nb::cast<std::uint64_t>(given);
  if (type != TypeId::decimal) return nb::cast<std::int64_t>(given);
  const Int128 high = nb::cast<std::int64_t>(given >> nb::int_(64));
  return high << 64 | PyLong_AsUnsignedLongLongMask(given.ptr());
}

namespace {

Predicate column_test(std::string_view name, std::string column, nb::handle given, const Reader& reader) {
  // In the order of Predicate::Op.
  constexpr std::string_view kOperators[] = {"=",  "!=",          "<",         "<=",      ">",
                                             ">=", "starts with", "ends with", "contains"};
  const Type tested = reader.field(reader.index_of(column)).type;
  const bool is_list = tested.id == TypeId::list || tested.id == TypeId::fixed_list;
  const TypeId type = is_list ? tested.fields[0].type.id : tested.id;
  std::vector<Value> values;
  for (const nb::handle value : nb::cast<nb::list>(given)) values.push_back(stored_value(value, type));
  if (name == "is null") return Predicate::is_null(std::move(column));
  if (name == "in") return Predicate::in(std::move(column), values);
  for (std::size_t op = 0; op < std::size(kOperators); ++op) {
    if (name == kOperators[op])
      return Predicate::compare(std::move(column), static_cast<Predicate::Op>(op), values.at(0));
  }
  fail(Error::Kind::usage, "{} is not an operator", in_quotes(name));
}

}  // namespace

Predicate predicate_of(nb::handle where, const Reader& reader) {
  if (nb::isinstance<nb::str>(where)) return Predicate::parse(nb::cast<std::string_view>(where));
  const auto node = nb::cast<nb::tuple>(where);
  const auto name = nb::cast<std::string>(where[nb::int_(0)]);
  if (node.size() == 3) return column_test(name, nb::cast<std::string>(node[1]), node[2], reader);
  std::vector<Predicate> parts;
  for (const nb::handle part : nb::object(where[nb::int_(1)])) parts.push_back(predicate_of(part, reader));
  if (name == "and") return Predicate::all_of(std::move(parts));
  if (name == "or") return Predicate::any_of(std::move(parts));
  if (name == "not") return Predicate::negate(parts.at(0));
  fail(Error::Kind::usage, "{} is not an operator", in_quotes(name));
}

}  // namespace optcol::python
