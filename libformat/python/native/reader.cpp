#include "optcol/reader.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>

#include <algorithm>
#include <utility>

#include "base/executor.h"
#include "base/fail.h"
#include "io/pooled.h"
#include "io/ranges.h"
#include "optcol/table.h"
#include "python/native/dicts.h"
#include "table/find.h"
#include "types/types.h"

namespace optcol::python {
namespace {

// An open file. A call holds a reference while it runs, so another thread may close the file meanwhile.
struct Opened {
  Table reader;
  bool is_remote;  // Whether a read may be a round trip.

  void for_each_file(const std::function<void(std::size_t, const TableFile&)>& work) const {
    const std::span<const TableFile> files = reader.files();
    const Unlocked unlocked;
    if (!is_remote || files.size() == 1) {
      for (std::size_t i = 0; i < files.size(); ++i) work(i, files[i]);
    } else {
      Executor(kMostInFlight).for_each(files.size(), files.size(), [&](std::size_t i) { work(i, files[i]); });
    }
  }
};

nb::bytes as_bytes(std::string_view text) { return nb::bytes(text.data(), text.size()); }

nb::object as_range(RowRange rows) {
  return nb::handle(reinterpret_cast<PyObject*>(&PyRange_Type))(rows.begin, rows.end);
}

// Each as (path, folders).
nb::list list_files(const nb::list& given) {
  std::vector<std::string> paths;
  for (const nb::handle path : given) paths.push_back(path_of(nb::bytes(path)));
  std::vector<FoundFile> found;
  {
    const Unlocked unlocked;
    found = find_files(paths);
  }
  nb::list result;
  for (const FoundFile& file : found)
    result.append(nb::make_tuple(as_bytes(file.path), as_bytes(file.folders)));
  return result;
}

// The base of optcol.File. The GIL guards its members.
class FileReader {
 public:
  FileReader(const nb::bytes& path, bool map, std::optional<std::size_t> cache_bytes, unsigned threads)
      : threads_(threads) {
    open_one([map, name = path_of(path)] { return map ? map_file(name) : open_file(name); }, false,
             cache_bytes);
  }
  FileReader(const std::string& url, std::optional<std::size_t> cache_bytes, unsigned threads)
      : threads_(threads) {
    open_one([&] { return url_source(url); }, true, cache_bytes);
  }
  FileReader(nb::callable read, std::uint64_t size, std::string name, std::optional<std::size_t> cache_bytes,
             unsigned threads)
      : threads_(threads) {
    auto source = callback_source(std::move(read), size, std::move(name));
    open_one([&] { return source; }, source->distance() != ByteSource::Distance::near, cache_bytes);
  }
  // Each member is (file, folders). A file is a local path as bytes, a plain URL, or a Source.
  FileReader(const nb::list& members, const std::string& name, bool map,
             std::optional<std::size_t> cache_bytes, unsigned threads)
      : threads_(threads) {
    std::vector<TableFile> files(members.size());
    std::vector<std::string> paths(files.size());
    std::vector<std::size_t> urls;
    bool is_remote = false;
    for (std::size_t i = 0; i < files.size(); ++i) {
      const nb::object file = members[i][0];
      files[i].folders = path_of(nb::bytes(nb::object(members[i][1])));
      if (nb::isinstance<nb::bytes>(file)) {
        paths[i] = path_of(nb::bytes(file));
      } else if (nb::isinstance<nb::str>(file)) {
        paths[i] = nb::cast<std::string>(file);
        urls.push_back(i);
      } else {
        const nb::bytes own_name(file.attr("name").attr("encode")("utf-8", "backslashreplace"));
        files[i].source = callback_source(nb::borrow<nb::callable>(file),
                                          nb::cast<std::uint64_t>(file.attr("size")), own_name.c_str());
        is_remote = is_remote || files[i].source->distance() != ByteSource::Distance::near;
      }
    }
    const auto open_files = [&] {
      Executor(kMostInFlight).for_each(urls.size(), urls.size(), [&](std::size_t i) {
        files[urls[i]].source = url_source(paths[urls[i]]);
      });
      for (std::size_t i = 0; i < files.size(); ++i) {
        if (!files[i].source) files[i].source = map ? map_file(paths[i]) : open_pooled(paths[i]);
      }
      return std::move(files);
    };
    open(open_files, name, is_remote || !urls.empty(), cache_bytes);
  }

  std::shared_ptr<const Opened> current() const {
    if (opened_ == nullptr) fail(Error::Kind::usage, "the file is closed");
    return opened_;
  }
  unsigned threads() const noexcept { return threads_; }

  void close() { opened_.reset(); }
  bool closed() const noexcept { return opened_ == nullptr; }
  std::uint64_t rows() { return current()->reader.rows(); }
  nb::str name() { return message_of(current()->reader.name()); }
  nb::capsule schema() { return schema_capsule(current()->reader.schema()); }

  nb::dict types() {
    nb::dict result;
    for (const auto file = current(); const Field& field : file->reader.schema().fields) {
      result[message_of(field.name)] = message_of(field.type.name());
    }
    return result;
  }

  nb::str type_of(std::string_view column) {
    const auto file = current();
    return message_of(file->reader.field(file->reader.index_of(column)).type.name());
  }

  nb::tuple fields() { return describe_fields(current()->reader.schema().fields); }

  nb::list row_groups() {
    nb::list result;
    for (const auto file = current(); const RowRange& group : file->reader.row_groups()) {
      result.append(as_range(group));
    }
    return result;
  }

  nb::list files() {
    nb::list result;
    for (const auto opened = current(); const TableFile& file : opened->reader.files()) {
      const std::string name = file.source->name();
      result.append(as_bytes(name).attr("decode")("utf-8", "surrogateescape"));
    }
    return result;
  }

  nb::object rows_of(std::size_t file) { return as_range(current()->reader.rows_of(file)); }

  // Each file's own value for a key of the schema's metadata, or no bytes. Reads the footers again.
  nb::list metadata_of_files(std::string_view key) {
    return ask_files([key](const TableFile& file) {
      const Reader reader(file.source);
      for (const auto& [name, value] : reader.schema().metadata) {
        if (name == key) return value;
      }
      return std::string();
    });
  }

  // The end of a file holds the footer's checksum.
  nb::list fingerprints() {
    return ask_files([](const TableFile& file) {
      const std::uint64_t size = file.source->size();
      Buffer tail(std::min<std::uint64_t>(size, 32));
      file.source->read(size - tail.size(), tail.as<std::uint8_t>());
      tail.push(size);
      return std::string(reinterpret_cast<const char*>(tail.data()), tail.size());
    });
  }

  nb::object item(nb::handle key) {
    if (PyLong_CheckExact(key.ptr())) return row(key, nb::none());
    if (PySlice_Check(key.ptr())) return whole_dicts(nb::object(as_range({0, rows()})[key]));
    // A tuple would look like a row and a column. An array of no dimensions has no length, and is a number.
    const bool is_many = !PyTuple_Check(key.ptr()) && !PyUnicode_Check(key.ptr()) &&
                         !PyBytes_Check(key.ptr()) && PyObject_Length(key.ptr()) >= 0;
    PyErr_Clear();
    return is_many ? whole_dicts(key) : row(key, nb::none());
  }

  nb::list dicts(nb::handle indexes, nb::handle names) {
    const auto file = current();
    const ColumnSelection chosen = maker_.select(names, file->reader);
    const std::vector<Batch> batches =
        take_batches(checked_rows(indexes, file->reader.rows()), chosen, file->reader);
    return chosen ? maker_.dicts_of(maker_.plan_of(*chosen, file->reader), batches)
                  : maker_.dicts_of(maker_.whole_row(), batches);
  }
  nb::list whole_dicts(nb::handle indexes) { return dicts(indexes, nb::none()); }

  nb::object row(nb::handle index, nb::handle names) {
    const auto file = current();
    const std::uint64_t row = checked_row(index, file->reader.rows());
    const ColumnSelection chosen = maker_.select(names, file->reader);
    RowPlan own = chosen ? maker_.plan_of(*chosen, file->reader, std::move(spare_plan_)) : RowPlan{};
    const RowPlan& plan = chosen ? own : maker_.whole_row();
    // A take plans the reads of all the columns together.
    if (file->is_remote && !plan.nested.empty())
      return maker_.dicts_of(plan, take_batches({&row, 1}, chosen, file->reader))[0];
    Cells cells = std::move(spare_cells_);
    {
      const Unlocked unlocked;
      cells.fetch(file->reader, row, plan);
    }
    nb::object result = maker_.dict_of(plan, cells);
    if (cells.is_small()) spare_cells_ = std::move(cells);
    if (chosen) spare_plan_ = std::move(own);
    return result;
  }

  // At least one batch, so that the schema always arrives.
  nb::list take(nb::handle indexes, nb::handle names) {
    const auto file = current();
    const std::vector<std::uint64_t> rows = checked_rows(indexes, file->reader.rows());
    const ColumnSelection chosen = maker_.select(names, file->reader);
    const std::shared_ptr<const Schema> schema = schema_of(chosen, file->reader);

    std::vector<Batch> batches = take_batches(rows, chosen, file->reader);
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
    options.columns = maker_.select(names, file->reader);
    options.rows = {begin, end};
    options.limit = limit.value_or(options.limit);
    options.batch_rows = batch_rows.value_or(options.batch_rows);
    options.threads = threads_;
    options.on_progress = check_signals;
    if (!where.is_none()) options.where = predicate_of(where, file->reader);
    return start_scan(file->reader, std::move(options));
  }

 private:
  static constexpr std::size_t kRowsBetweenSignals = 1 << 18;

  template <class MakeSource>
  void open_one(MakeSource make_source, bool is_remote, std::optional<std::size_t> cache_bytes) {
    open([&] { return std::vector<TableFile>{{make_source()}}; }, {}, is_remote, cache_bytes);
  }

  void open(const std::function<std::vector<TableFile>()>& open_files, const std::string& table_name,
            bool is_remote, std::optional<std::size_t> cache_bytes) {
    {
      const Unlocked unlocked;
      const ReaderOptions options = cache_bytes ? ReaderOptions{*cache_bytes} : ReaderOptions{};
      opened_ = std::make_shared<Opened>(Opened{Table(open_files(), table_name, options), is_remote});
    }
    maker_ = DictMaker(opened_->reader);
  }

  nb::list ask_files(const std::function<std::string(const TableFile&)>& ask) {
    const auto opened = current();
    std::vector<std::string> answers(opened->reader.files().size());
    opened->for_each_file([&](std::size_t i, const TableFile& file) { answers[i] = ask(file); });
    nb::list result;
    for (const std::string& answer : answers) result.append(as_bytes(answer));
    return result;
  }

  std::vector<Batch> take_batches(std::span<const std::uint64_t> rows, const ColumnSelection& chosen,
                                  const Reader& reader) const {
    const Unlocked unlocked;
    std::vector<Batch> batches;
    for (std::size_t first = 0; first < rows.size(); first += kRowsBetweenSignals) {
      if (first != 0) check_signals();
      const auto part = rows.subspan(first, std::min(kRowsBetweenSignals, rows.size() - first));
      for (Batch& batch : reader.take(part, chosen, threads_)) batches.push_back(std::move(batch));
    }
    return batches;
  }

  // A training loop asks for the same columns again and again.
  std::shared_ptr<const Schema> schema_of(const ColumnSelection& chosen, const Reader& reader) {
    if (taken_schema_ == nullptr || taken_columns_ != chosen) {
      auto schema = std::make_shared<Schema>(Schema{{}, reader.schema().metadata});
      for (const std::size_t column : chosen ? *chosen : maker_.whole_row().columns)
        schema->fields.push_back(reader.field(column));
      taken_columns_ = chosen;
      taken_schema_ = std::move(schema);
    }
    return taken_schema_;
  }

  std::shared_ptr<const Opened> opened_;
  unsigned threads_;
  DictMaker maker_;
  ColumnSelection taken_columns_;
  std::shared_ptr<const Schema> taken_schema_;
  RowPlan spare_plan_;
  Cells spare_cells_;
};

}  // namespace

Reader reader_of(nb::handle file) { return nb::cast<const FileReader&>(file).current()->reader; }
unsigned threads_of(nb::handle file) { return nb::cast<const FileReader&>(file).threads(); }

void bind_reader(nb::module_& module) {
  using namespace nb::literals;
  using Size = std::optional<std::size_t>;
  module.def("list_files", list_files);
  nb::class_<FileReader>(module, "Reader")
      .def(nb::init<const nb::bytes&, bool, Size, unsigned>(), "path"_a, "map"_a, "cache_bytes"_a.none(),
           "threads"_a)
      .def(nb::init<const std::string&, Size, unsigned>(), "url"_a, "cache_bytes"_a.none(), "threads"_a)
      .def(nb::init<nb::callable, std::uint64_t, std::string, Size, unsigned>(), "read"_a, "size"_a, "name"_a,
           "cache_bytes"_a.none(), "threads"_a)
      .def(nb::init<const nb::list&, const std::string&, bool, Size, unsigned>(), "members"_a, "name"_a,
           "map"_a, "cache_bytes"_a.none(), "threads"_a)
      .def(nb::init<const FileReader&>())
      .def("__len__", &FileReader::rows)
      .def("__getitem__", &FileReader::item)
      .def("__getitems__", &FileReader::whole_dicts, "rows"_a, "The rows as a list of dicts, from one read.")
      .def("__arrow_c_schema__", &FileReader::schema)
      .def("get", &FileReader::row, "row"_a, "columns"_a = nb::none(),
           "One row as a dict, of all or some columns.")
      .def("close", &FileReader::close,
           "Scans, look-ups, datasets and lazy frames that exist already stay usable.")
      .def_prop_ro("closed", &FileReader::closed)
      .def_prop_ro("name", &FileReader::name, "What messages call the file.")
      .def_prop_ro("types", &FileReader::types,
                   "Each column's name, with its type as `optcol inspect` gives it.")
      .def_prop_ro("row_groups", &FileReader::row_groups, "The range of row numbers in each row group.")
      .def("_dicts", &FileReader::dicts, "rows"_a, "columns"_a.none())
      .def("_type_of", &FileReader::type_of)
      .def("_fields", &FileReader::fields)
      .def_prop_ro("files", &FileReader::files, "The names of the table's files, in the order of their rows.")
      .def("_rows_of", &FileReader::rows_of)
      .def("_metadata_of_files", &FileReader::metadata_of_files)
      .def("_fingerprints", &FileReader::fingerprints)
      .def("_take", &FileReader::take, "rows"_a, "columns"_a.none())
      .def("_scan", &FileReader::scan, "columns"_a.none(), "where"_a.none(), "begin"_a, "end"_a,
           "limit"_a.none(), "batch_rows"_a.none());
}

}  // namespace optcol::python
