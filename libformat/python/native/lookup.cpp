// The base of optcol.Lookup. The GIL guards its members.
#include <nanobind/stl/vector.h>

#include <string>
#include <unordered_set>

#include "filter/match/keys.h"
#include "python/native/dicts.h"

namespace optcol::python {
namespace {

class KeyLookup {
 public:
  // `to_stored(key)` gives what the column would store, None if it cannot hold the key, or else TypeError.
  KeyLookup(nb::handle file, const nb::str& column, nb::handle names, nb::callable to_stored)
      : reader_(reader_of(file)), maker_(reader_), to_stored_(std::move(to_stored)) {
    column_ = maker_.select(column, reader_).value().at(0);
    const Field field = reader_.field(column_);
    type_ = field.type.id;
    plain_class_ = type_ == TypeId::string                            ? &PyUnicode_Type
                   : type_ == TypeId::binary && !holds_uuids(field)   ? &PyBytes_Type
                   : type_ >= TypeId::int8 && type_ <= TypeId::uint64 ? &PyLong_Type
                                                                      : nullptr;
    whole_ = maker_.plan_of(maker_.select(names, reader_).value_or(maker_.whole_row().columns), reader_);
    whole_.blank = maker_.blank_of(whole_);
    but_key_ = whole_;
    std::erase(but_key_.flat, column_);
    any_ = {.limit = 1, .threads = threads_of(file), .on_progress = check_signals};
    first_ = any_;
    first_.read_next = whole_.columns;
    std::erase(first_.read_next, column_);
    static_cast<void>(
        reader_.find(column_, std::span<const Value>(), {.limit = 0}));  // Refuses a nested one.
  }

  nb::object get(nb::handle key, nb::object otherwise) {
    nb::object stored;
    const Value value = value_or_null(key, stored);
    // A plain key is the row's own value.
    const RowPlan& plan = stored.is_valid() ? whole_ : but_key_;
    Cells cells = std::move(spare_cells_);
    bool found = false;
    {
      const Unlocked unlocked;
      const std::vector<std::uint64_t> rows = reader_.find(column_, value, first_);
      found = !rows.empty();
      if (found) cells.fetch(reader_, rows[0], plan);
    }
    nb::object result = found ? maker_.dict_of(plan, cells, key) : std::move(otherwise);
    if (cells.is_small()) spare_cells_ = std::move(cells);
    return result;
  }

  // Returns no object after an error, since a C++ exception would take several times as long as the search.
  nb::object item(nb::handle key) {
    nb::object row = get(key, {});
    if (!row.is_valid()) PyErr_SetObject(PyExc_KeyError, nb::make_tuple(key).ptr());
    return row;
  }

  bool contains(nb::handle key) const { return !find(key, any_).empty(); }

  std::vector<std::uint64_t> rows(nb::handle key) const {
    return find(key, {.threads = any_.threads, .on_progress = check_signals});
  }

  // For each key, its first row or None.
  nb::list first_rows(const nb::tuple& keys, nb::handle names) const {
    std::vector<nb::object> stored(keys.size());
    std::vector<Value> values;
    for (const nb::handle key : keys) values.push_back(value_of(key, stored[values.size()]));
    FindOptions options = any_;
    options.read_next = maker_.select(names, reader_).value_or(whole_.columns);
    std::vector<std::vector<std::uint64_t>> found;
    {
      const Unlocked unlocked;
      found = reader_.find(column_, values, options);
    }
    nb::list result;
    for (const auto& rows : found) rows.empty() ? result.append(nb::none()) : result.append(rows[0]);
    return result;
  }

  // The first row of each distinct key, as uint64s.
  nb::bytes distinct_rows() const {
    Buffer rows;
    {
      const Unlocked unlocked;
      std::unordered_set<std::string> seen;
      Scanner scanner = reader_.scan({.columns = std::vector{column_},
                                      .row_numbers = true,
                                      .threads = any_.threads,
                                      .on_progress = check_signals});
      for (Batch batch; scanner.next(batch);) {
        for (std::size_t i = 0; i < batch.rows; ++i) {
          const std::optional<filter::KeyView> key = filter::stored_key(batch.columns[1].value(i), type_);
          if (key &&
              seen.emplace(is_bytes(type_) ? std::string(key->bytes) : fmt::format("{:x}", key->number))
                  .second)
            rows.push(batch.columns[0].data.as<std::uint64_t>()[i]);
        }
      }
    }
    return nb::bytes(rows.data(), rows.size());
  }

 private:
  // Unless the key is of the column's plain class, `stored` comes to hold the value.
  Value value_of(nb::handle key, nb::object& stored) const {
    if (Py_TYPE(key.ptr()) == plain_class_) {
      if (type_ == TypeId::binary) return stored_value(key, type_);
      Py_ssize_t size = 0;
      int overflow = 0;
      if (type_ != TypeId::string) {
        const std::int64_t number = PyLong_AsLongLongAndOverflow(key.ptr(), &overflow);
        if (overflow == 0) return number;
      } else if (const char* text = PyUnicode_AsUTF8AndSize(key.ptr(), &size)) {
        return std::string_view(text, size);
      }
      PyErr_Clear();
    }
    stored = to_stored_(key);
    return stored.is_none() ? Value{} : stored_value(stored, type_);
  }

  // As in a dict, a key of another kind is simply absent.
  Value value_or_null(nb::handle key, nb::object& stored) const {
    try {
      return value_of(key, stored);
    } catch (const nb::python_error& error) {
      if (!error.matches(PyExc_TypeError)) throw;
      return {};
    }
  }

  std::vector<std::uint64_t> find(nb::handle key, const FindOptions& options) const {
    nb::object stored;
    const Value value = value_or_null(key, stored);
    const Unlocked unlocked;
    return reader_.find(column_, value, options);
  }

  Reader reader_;
  DictMaker maker_;
  nb::callable to_stored_;
  std::size_t column_;
  TypeId type_;
  PyTypeObject* plain_class_;  // That of the column's values, where equal ones cannot be told apart.
  RowPlan whole_;
  RowPlan but_key_;
  FindOptions any_;
  FindOptions first_;
  Cells spare_cells_;
};

}  // namespace

void bind_lookup(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<KeyLookup>(module, "Lookup")
      .def(nb::init<nb::handle, const nb::str&, nb::handle, nb::callable>(), "file"_a, "column"_a,
           "columns"_a.none(), "to_stored"_a)
      .def("__getitem__", &KeyLookup::item, nb::arg().none())
      .def("__contains__", &KeyLookup::contains, nb::arg().none())
      .def("get", &KeyLookup::get, "key"_a.none(), "default"_a = nb::none(),
           "The first row with this key, or else the default.")
      .def("rows", &KeyLookup::rows, "key"_a.none(), "The numbers of all the rows with this key, ascending.")
      .def("_first_rows", &KeyLookup::first_rows, "keys"_a, "columns"_a.none())
      .def("_distinct_rows", &KeyLookup::distinct_rows);
}

}  // namespace optcol::python
