#include "python/native/dicts.h"

#include <nanobind/stl/string_view.h>

#include "types/types.h"

namespace optcol::python {
namespace {

nb::object new_row(const RowPlan& plan) {
  nb::object result = nb::steal(plan.blank.is_valid() ? PyDict_Copy(plan.blank.ptr()) : PyDict_New());
  if (!result.is_valid()) throw nb::python_error();
  return result;
}

void set_cell(nb::handle row, const Converter& column, nb::handle value) {
  if (PyDict_SetItem(row.ptr(), column.column().ptr(), value.ptr()) != 0) throw nb::python_error();
}

}  // namespace

void Cells::fetch(const Reader& reader, std::uint64_t row, const RowPlan& plan) {
  flat.resize(plan.flat.size());
  nested.resize(plan.nested.size());
  reader.get(row, plan.flat, flat, scratch);
  for (std::size_t i = 0; i < nested.size(); ++i) reader.get(row, plan.nested[i], nested[i]);
}

bool Cells::is_small() const noexcept {
  std::size_t bytes = scratch.size();
  for (const Column& cell : nested) bytes += memory_bytes(cell);
  return bytes <= 1 << 20;
}

DictMaker::DictMaker(const Reader& reader) {
  std::vector<std::size_t> all;
  for (const Field& field : reader.schema().fields) {
    const nb::str name = message_of(field.name);
    indexes_[name] = all.emplace_back(converters_.size());
    converters_.emplace_back(field, name);
  }
  whole_row_ = plan_of(all, reader);
  whole_row_.blank = indexes_;
}

ColumnSelection DictMaker::select(nb::handle names, const Reader& reader) const {
  if (names.is_none()) return {};
  if (nb::isinstance<nb::str>(names)) return select(nb::make_tuple(names), reader);
  std::vector<std::size_t> chosen;
  for (const nb::handle name : names) {
    if (!nb::isinstance<nb::str>(name)) throw nb::type_error("columns are given by name");
    PyObject* index = PyDict_GetItem(indexes_.ptr(), name.ptr());
    chosen.push_back(index != nullptr ? PyLong_AsSize_t(index)
                                      : reader.index_of(nb::cast<std::string_view>(name)));
  }
  return chosen;
}

RowPlan DictMaker::plan_of(std::span<const std::size_t> columns, const Reader& reader, RowPlan plan) {
  plan.columns.assign(columns.begin(), columns.end());
  plan.flat.clear();
  plan.nested.clear();
  for (const std::size_t column : columns) {
    if (column >= converters_.size() && !path_converters_.contains(column)) {
      const Field field = reader.field(column);
      path_converters_.try_emplace(column, field, message_of(field.name));
    }
    (is_nested(converter(column).type()) ? plan.nested : plan.flat).push_back(column);
  }
  return plan;
}

nb::object DictMaker::blank_of(const RowPlan& plan) {
  nb::dict blank;
  for (const std::size_t column : plan.columns) set_cell(blank, converter(column), nb::none());
  return blank;
}

nb::object DictMaker::dict_of(const RowPlan& plan, const Cells& cells, nb::handle given) {
  nb::object row = new_row(plan);
  std::size_t flat = 0;
  std::size_t nested = 0;
  for (const std::size_t column : plan.columns) {
    Converter& convert = converter(column);
    if (flat < plan.flat.size() && plan.flat[flat] == column) {
      set_cell(row, convert, convert(cells.flat[flat++]));
    } else if (is_nested(convert.type())) {
      set_cell(row, convert, convert(cells.nested[nested++], 0));
    } else {
      set_cell(row, convert, given);
    }
  }
  return row;
}

nb::list DictMaker::dicts_of(const RowPlan& plan, const std::vector<Batch>& batches) {
  nb::list result;
  for (const Batch& batch : batches) {
    for (std::size_t place = 0; place < batch.rows; ++place) {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      const nb::object row = new_row(plan);
      for (std::size_t i = 0; i < plan.columns.size(); ++i) {
        Converter& convert = converter(plan.columns[i]);
        set_cell(row, convert, convert(batch.columns[i], place));
      }
      result.append(row);
    }
  }
  return result;
}

}  // namespace optcol::python
