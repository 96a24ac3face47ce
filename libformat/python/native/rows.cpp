#include <algorithm>

#include "base/fail.h"
#include "python/native/bindings.h"

namespace optcol::python {
namespace {

std::uint64_t checked_row(std::int64_t index, std::uint64_t rows) {
  const std::uint64_t row = static_cast<std::uint64_t>(index) + (index < 0 ? rows : 0);
  if (row >= rows)
    throw nb::index_error(fmt::format("row {} is outside the file's {} rows", index, rows).c_str());
  return row;
}

}  // namespace

std::uint64_t checked_row(nb::handle index, std::uint64_t rows) {
  if (std::int64_t plain = 0; PyLong_CheckExact(index.ptr()) && nb::try_cast(index, plain, false)) {
    return checked_row(plain, rows);
  }
  if (PyBool_Check(index.ptr()) || PyIndex_Check(index.ptr()) == 0) {
    PyErr_Format(PyExc_TypeError,
                 "a row number is an integer, not %s; take() and scan() read many rows or columns",
                 Py_TYPE(index.ptr())->tp_name);
    throw nb::python_error();
  }
  const Py_ssize_t number = PyNumber_AsSsize_t(index.ptr(), PyExc_IndexError);
  if (number == -1 && PyErr_Occurred() != nullptr) throw nb::python_error();
  return checked_row(number, rows);
}

std::vector<std::uint64_t> checked_rows(nb::handle indexes, std::uint64_t rows) {
  std::vector<std::uint64_t> result;
  // NumPy's usual integers are read in place.
  if (Py_buffer view; PyObject_GetBuffer(indexes.ptr(), &view, PyBUF_FORMAT | PyBUF_ND) == 0) {
    const std::unique_ptr<Py_buffer, void (*)(Py_buffer*)> release(&view, PyBuffer_Release);
    const std::string_view format = view.format;
    // An old NumPy would give a mask's items as the rows 0 and 1.
    if (format == "?")
      throw nb::type_error("a row number is an integer, not bool; numpy.flatnonzero gives those of a mask");
    if (view.ndim == 1 && view.itemsize == 8 && (format == "l" || format == "q")) {
      result.resize(view.shape[0]);
      std::copy_n(static_cast<const char*>(view.buf), view.len, reinterpret_cast<char*>(result.data()));
      for (std::uint64_t& row : result) row = checked_row(static_cast<std::int64_t>(row), rows);
      return result;
    }
  }
  PyErr_Clear();
  if (PyList_CheckExact(indexes.ptr())) {
    // Its items lie all over the heap.
    const auto list = nb::borrow<nb::list>(indexes);
    result.reserve(list.size());
    for (std::size_t i = 0; i < list.size(); ++i) __builtin_prefetch(PyList_GET_ITEM(list.ptr(), i));
  }
  for (const nb::handle index : indexes) result.push_back(checked_row(index, rows));
  return result;
}

}  // namespace optcol::python
