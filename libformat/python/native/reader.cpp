#include "optcol/reader.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>

#include <algorithm>
#include <map>
#include <utility>

#include "base/fail.h"
#include "python/native/bindings.h"
#include "types/types.h"

namespace optcol::python {
namespace {

// An open file. A call holds a reference while it runs, so another thread may close the file meanwhile.
struct Opened {
  std::shared_ptr<const ByteSource> source;
  Reader reader;
};

std::uint64_t checked_row(std::int64_t index, std::uint64_t rows) {
  const std::uint64_t row = static_cast<std::uint64_t>(index) + (index < 0 ? rows : 0);
  if (row >= rows)
    throw nb::index_error(fmt::format("row {} is outside the file's {} rows", index, rows).c_str());
  return row;
}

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
    if (const std::string_view format = view.format;
        view.ndim == 1 && view.itemsize == 8 && (format == "l" || format == "q")) {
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

// The base of optcol.File. The GIL guards its members.
class FileReader {
 public:
  FileReader(const nb::bytes& path, bool map, std::optional<std::size_t> cache_bytes, unsigned threads)
      : threads_(threads) {
    open([map, name = path_of(path)] { return map ? map_file(name) : open_file(name); }, cache_bytes);
  }
  FileReader(const std::string& url, std::optional<std::size_t> cache_bytes, unsigned threads)
      : threads_(threads) {
    open([&] { return url_source(url); }, cache_bytes);
  }
  FileReader(nb::callable read, std::uint64_t size, std::string name, std::optional<std::size_t> cache_bytes,
             unsigned threads)
      : threads_(threads) {
    open([source = callback_source(std::move(read), size, std::move(name))] { return source; }, cache_bytes);
  }

  void close() { opened_.reset(); }
  bool closed() const noexcept { return opened_ == nullptr; }
  std::uint64_t rows() { return current()->reader.rows(); }
  nb::str name() { return message_of(current()->source->name()); }
  nb::capsule schema() { return schema_capsule(current()->reader.schema()); }

  nb::dict types() {
    nb::dict result;
    for (const auto file = current(); const Field& field : file->reader.schema().fields) {
      result[message_of(field.name)] = message_of(field.type.name());
    }
    return result;
  }

  nb::tuple fields() { return describe_fields(current()->reader.schema().fields); }

  nb::list row_groups() {
    nb::list result;
    for (const auto file = current(); const RowRange& group : file->reader.row_groups()) {
      result.append(nb::handle(reinterpret_cast<PyObject*>(&PyRange_Type))(group.begin, group.end));
    }
    return result;
  }

  // The end of a file holds the footer's checksum.
  nb::bytes fingerprint() {
    const auto file = current();
    const std::uint64_t size = file->source->size();
    Buffer tail(std::min<std::uint64_t>(size, 32));
    {
      const Unlocked unlocked;
      file->source->read(size - tail.size(), tail.as<std::uint8_t>());
    }
    tail.push(size);
    return nb::bytes(tail.data(), tail.size());
  }

  // Fetches every value first, so that the GIL changes hands once a row.
  nb::object row(nb::handle index, nb::handle names) {
    const auto file = current();
    const std::uint64_t row = checked_row(index, file->reader.rows());
    const ColumnSelection chosen = select(names, file->reader);
    Cells cells = std::move(spare_cells_);
    if (chosen) cells.plan = plan_of(*chosen, file->reader, std::move(cells.plan));
    const RowPlan& plan = chosen ? cells.plan : whole_row_;
    cells.values.resize(plan.flat.size());
    cells.nested.resize(plan.nested.size());
    std::size_t bytes = 0;
    {
      const Unlocked unlocked;
      file->reader.get(row, plan.flat, cells.values, cells.scratch);
      for (std::size_t i = 0; i < plan.nested.size(); ++i) {
        file->reader.get(row, plan.nested[i], cells.nested[i]);
        bytes += memory_bytes(cells.nested[i]);
      }
    }
    // A copy of a dict with the same keys need not grow.
    nb::object result = chosen ? nb::dict() : nb::steal(PyDict_Copy(indexes_.ptr()));
    if (!result.is_valid()) throw nb::python_error();
    auto flat = cells.values.begin();
    auto nested = cells.nested.begin();
    for (const std::size_t column : chosen ? *chosen : all_columns_) {
      Converter& convert = converter(column, file->reader);
      const nb::object value = is_nested(convert.type()) ? convert(*nested++, 0) : convert(*flat++);
      if (PyDict_SetItem(result.ptr(), convert.column().ptr(), value.ptr()) != 0) throw nb::python_error();
    }
    if (bytes + cells.scratch.size() <= kKeptScratchBytes) spare_cells_ = std::move(cells);
    return result;
  }

  // At least one batch, so that the schema always arrives.
  nb::list take(nb::handle indexes, nb::handle names) {
    const auto file = current();
    const std::vector<std::uint64_t> rows = checked_rows(indexes, file->reader.rows());
    const ColumnSelection chosen = select(names, file->reader);
    const std::shared_ptr<const Schema> schema = schema_of(chosen, file->reader);

    std::vector<Batch> batches;
    {
      const Unlocked unlocked;
      for (std::size_t first = 0; first < rows.size(); first += kRowsBetweenSignals) {
        if (first != 0) check_signals();
        const auto part = std::span(rows).subspan(first, std::min(kRowsBetweenSignals, rows.size() - first));
        for (Batch& batch : file->reader.take(part, chosen, threads_)) batches.push_back(std::move(batch));
      }
    }
    if (batches.empty()) {
      batches.emplace_back();
      for (const Field& field : schema->fields) batches[0].columns.emplace_back(field.type);
    }
    nb::list result;
    for (Batch& batch : batches) result.append(wrap_batch(schema, std::move(batch)));
    return result;
  }

  nb::object scan(nb::handle names, nb::handle where, std::uint64_t begin, std::uint64_t end,
                  std::optional<std::uint64_t> limit, std::optional<std::size_t> batch_rows) {
    const auto file = current();
    ScanOptions options;
    options.columns = select(names, file->reader);
    options.rows = {begin, end};
    options.limit = limit.value_or(options.limit);
    options.batch_rows = batch_rows.value_or(options.batch_rows);
    options.threads = threads_;
    options.on_progress = check_signals;
    if (!where.is_none()) options.where = predicate_of(where, file->reader);
    return start_scan(file->reader, std::move(options));
  }

 private:
  // The columns of a row, by how they are read.
  struct RowPlan {
    std::vector<std::size_t> flat;
    std::vector<std::size_t> nested;
  };

  struct Cells {
    RowPlan plan;
    std::vector<Column> nested;
    std::vector<Value> values;
    Buffer scratch;
  };

  static constexpr std::size_t kKeptScratchBytes = 1 << 20;
  static constexpr std::size_t kRowsBetweenSignals = 1 << 18;

  template <class MakeSource>
  void open(MakeSource make_source, std::optional<std::size_t> cache_bytes) {
    {
      const Unlocked unlocked;
      const std::shared_ptr<const ByteSource> source = make_source();
      const ReaderOptions options = cache_bytes ? ReaderOptions{*cache_bytes} : ReaderOptions{};
      opened_ = std::make_shared<Opened>(Opened{source, Reader(source, options)});
    }
    for (const Field& field : opened_->reader.schema().fields) {
      const nb::str name = message_of(field.name);
      indexes_[name] = converters_.size();
      all_columns_.push_back(converters_.size());
      converters_.emplace_back(field, name);
    }
    whole_row_ = plan_of(all_columns_, opened_->reader, {});
  }

  Converter& converter(std::size_t column, const Reader& reader) {
    if (column < converters_.size()) return converters_[column];
    if (const auto found = path_converters_.find(column); found != path_converters_.end())
      return found->second;
    const Field field = reader.field(column);
    return path_converters_.try_emplace(column, field, message_of(field.name)).first->second;
  }

  // Reuses the memory of `plan`.
  RowPlan plan_of(std::span<const std::size_t> columns, const Reader& reader, RowPlan plan) {
    plan.flat.clear();
    plan.nested.clear();
    for (const std::size_t column : columns)
      (is_nested(converter(column, reader).type()) ? plan.nested : plan.flat).push_back(column);
    return plan;
  }

  // A training loop asks for the same columns again and again.
  std::shared_ptr<const Schema> schema_of(const ColumnSelection& chosen, const Reader& reader) {
    if (taken_schema_ == nullptr || taken_columns_ != chosen) {
      auto schema = std::make_shared<Schema>(Schema{{}, reader.schema().metadata});
      for (const std::size_t column : chosen ? *chosen : all_columns_)
        schema->fields.push_back(reader.field(column));
      taken_columns_ = chosen;
      taken_schema_ = std::move(schema);
    }
    return taken_schema_;
  }

  std::shared_ptr<const Opened> current() const {
    if (opened_ == nullptr) fail(Error::Kind::usage, "the file is closed");
    return opened_;
  }

  ColumnSelection select(nb::handle names, const Reader& reader) const {
    if (names.is_none()) return {};
    if (nb::isinstance<nb::str>(names)) return select(nb::make_tuple(names), reader);
    std::vector<std::size_t> chosen;
    for (const nb::handle name : names) {
      if (!nb::isinstance<nb::str>(name)) throw nb::type_error("columns are given by name");
      PyObject* index = PyDict_GetItem(indexes_.ptr(), name.ptr());
      chosen.push_back(index != nullptr ? PyLong_AsSize_t(index)
                                        : reader.find_column(nb::cast<std::string_view>(name)));
    }
    return chosen;
  }

  std::shared_ptr<const Opened> opened_;
  unsigned threads_;
  nb::dict indexes_;  // Of the columns, by name. Never changed, so handles on one file share it.
  std::vector<Converter> converters_;
  std::map<std::size_t, Converter> path_converters_;  // They stay in place while another thread adds one.
  std::vector<std::size_t> all_columns_;
  RowPlan whole_row_;
  ColumnSelection taken_columns_;
  std::shared_ptr<const Schema> taken_schema_;
  Cells spare_cells_;
};

}  // namespace

void bind_reader(nb::module_& module) {
  using namespace nb::literals;
  using Size = std::optional<std::size_t>;
  nb::class_<FileReader>(module, "Reader")
      .def(nb::init<const nb::bytes&, bool, Size, unsigned>(), "path"_a, "map"_a, "cache_bytes"_a.none(),
           "threads"_a)
      .def(nb::init<const std::string&, Size, unsigned>(), "url"_a, "cache_bytes"_a.none(), "threads"_a)
      .def(nb::init<nb::callable, std::uint64_t, std::string, Size, unsigned>(), "read"_a, "size"_a, "name"_a,
           "cache_bytes"_a.none(), "threads"_a)
      .def(nb::init<const FileReader&>())
      .def("__len__", &FileReader::rows)
      .def("__getitem__", [](FileReader& self, nb::handle index) { return self.row(index, nb::none()); })
      .def("__arrow_c_schema__", &FileReader::schema)
      .def("get", &FileReader::row, "row"_a, "columns"_a = nb::none(),
           "One row as a dict, of all or some columns.")
      .def("close", &FileReader::close, "Scans, datasets and lazy frames that exist already stay usable.")
      .def_prop_ro("closed", &FileReader::closed)
      .def_prop_ro("name", &FileReader::name, "What messages call the file.")
      .def_prop_ro("types", &FileReader::types,
                   "Each column's name, with its type as `optcol inspect` gives it.")
      .def_prop_ro("row_groups", &FileReader::row_groups, "The range of row numbers in each row group.")
      .def("_fields", &FileReader::fields)
      .def("_fingerprint", &FileReader::fingerprint)
      .def("_take", &FileReader::take, "rows"_a, "columns"_a.none())
      .def("_scan", &FileReader::scan, "columns"_a.none(), "where"_a.none(), "begin"_a, "end"_a,
           "limit"_a.none(), "batch_rows"_a.none());
}

}  // namespace optcol::python
