#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <tuple>

#include "arrow/categories.h"
#include "base/fail.h"
#include "csv/converter.h"
#include "json/converter.h"
#include "optcol/csv.h"
#include "optcol/json.h"
#include "optcol/table.h"
#include "optcol/writer.h"
#include "python/native/bindings.h"
#include "table/append.h"

namespace optcol::python {
namespace {

// Writes Arrow streams, one after another, into one file. Belongs to one thread at a time.
class StreamWriter {
 public:
  // `target` is a path as bytes, or a function that takes the file's bytes.
  StreamWriter(const nb::object& target, WriterOptions options, Schema table)
      : options_(std::move(options)), table_(std::move(table)) {
    if (nb::isinstance<nb::bytes>(target)) {
      path_ = path_of(nb::borrow<nb::bytes>(target));
    } else {
      sink_ = callback_sink(nb::borrow<nb::callable>(target));
    }
  }
  StreamWriter(const StreamWriter&) = delete;
  ~StreamWriter() { discard(); }

  // After an error, only discard() may be called.
  void write(const nb::capsule& capsule) {
    auto* stream = static_cast<ArrowArrayStream*>(capsule.data("arrow_array_stream"));
    const Unlocked unlocked;
    if (begun_) {
      begun_->importer.continue_with(stream);
    } else {
      begun_ = std::make_unique<Begun>(stream, *this);
    }
    for (Batch& batch = begun_->batch; begun_->importer.next(batch); check_signals()) {
      begun_->writer.write(batch);
      begun_->categories.see(batch);
      rows_ += batch.rows;
    }
  }

  // Gives the rows, the columns and the size.
  std::tuple<std::uint64_t, std::size_t, std::uint64_t> finish() {
    if (!begun_)
      fail(Error::Kind::usage, "there was no batch to take the columns from; write an empty table");
    const Unlocked unlocked;
    begun_->categories.store(begun_->writer);
    check_signals();
    return {rows_, begun_->importer.schema().fields.size(), begun_->writer.finish()};
  }

  void discard() {
    const Unlocked unlocked;
    begun_.reset();
  }

 private:
  struct Begun {
    Begun(ArrowArrayStream* stream, const StreamWriter& owner)
        : importer(stream, owner.table_),
          categories(importer),
          writer(owner.sink_ ? owner.sink_ : create_file(owner.path_), importer.schema(), owner.options_) {}

    arrow::StreamImporter importer;
    arrow::Categories categories;
    Writer writer;
    Batch batch;
  };

  WriterOptions options_;
  Schema table_;  // That the rows are to join.
  std::string path_;
  std::shared_ptr<ByteSink> sink_;
  std::unique_ptr<Begun> begun_;
  std::uint64_t rows_ = 0;
};

// JSON takes those of the options that it shares with CSV.
template <bool kJson>
nb::tuple write_text(const std::vector<nb::bytes>& inputs, const nb::bytes& output, CsvOptions csv,
                     const WriterOptions& options, nb::callable on_note) {
  std::vector<std::string> from;
  for (const nb::bytes& input : inputs) from.push_back(path_of(input));
  const std::string to = path_of(output);
  csv.on_progress = [](const CsvProgress&) { check_signals(); };
  csv.on_note = callback_listener(std::move(on_note));
  CsvResult result;
  {
    const Unlocked unlocked;
    const ConversionFiles files(from, to, csv.bad_rows);
    result = kJson
                 ? json::convert(files.inputs, files.make_sink, files.one_attempt,
                                 {csv.encoding, csv.types, csv.on_note, csv.on_progress, csv.table}, options)
                 : csv::convert(files, csv, options);
  }
  return nb::make_tuple(result.rows, result.columns, result.output_bytes, result.input_bytes);
}

// Of the table that these Sources make.
Schema stored_schema(const nb::list& sources) {
  std::vector<TableFile> files;
  for (const nb::handle source : sources) {
    const nb::bytes name(source.attr("name").attr("encode")("utf-8", "backslashreplace"));
    files.push_back({callback_source(nb::borrow<nb::callable>(source),
                                     nb::cast<std::uint64_t>(source.attr("size")), name.c_str())});
  }
  const Unlocked unlocked;
  return files.empty() ? Schema{} : Table(std::move(files), "").schema();
}

}  // namespace

void bind_writers(nb::module_& module) {
  nb::enum_<Codec>(module, "Codec")
      .value("auto", Codec::automatic)
      .value("optfsst", Codec::optfsst)
      .value("optfsst12", Codec::optfsst12)
      .value("plain", Codec::plain)
      .value("zstd", Codec::zstd)
      .value("lz4", Codec::lz4)
      .value("phrases", Codec::phrases);
  nb::enum_<Effort>(module, "Effort")
      .value("fast", Effort::fast)
      .value("default", Effort::normal)
      .value("max", Effort::max);
  nb::class_<WriterOptions>(module, "WriterOptions")
      .def(nb::init<>())
      .def_rw("codec", &WriterOptions::codec)
      .def_rw("effort", &WriterOptions::effort)
      .def_rw("row_group_rows", &WriterOptions::row_group_rows)
      .def_rw("row_group_bytes", &WriterOptions::row_group_bytes)
      .def_rw("bloom", &WriterOptions::bloom_columns)
      .def_rw("index", &WriterOptions::index_columns)
      .def_rw("threads", &WriterOptions::threads);
  nb::class_<Schema>(module, "Schema")
      .def(nb::init<>())
      .def("__contains__", [](const Schema& self, std::string_view name) {
        return std::ranges::find(self.fields, name, &Field::name) != self.fields.end();
      });
  nb::class_<CsvOptions>(module, "CsvOptions")
      .def(nb::init<>())
      .def_rw("delimiter", &CsvOptions::delimiter_text)
      .def_rw("quote", &CsvOptions::quote)
      .def_rw("escape", &CsvOptions::escape)
      .def_rw("header", &CsvOptions::header)
      .def_rw("skip", &CsvOptions::skip)
      .def_rw("encoding", &CsvOptions::encoding)
      .def_rw("all_text", &CsvOptions::all_text)
      .def_rw("null", &CsvOptions::nulls)
      .def_rw("decimal", &CsvOptions::decimal)
      .def_rw("date_format", &CsvOptions::date_format)
      .def_rw("table", &CsvOptions::table)
      .def_rw("comment", &CsvOptions::comment)
      .def_rw("skip_footer", &CsvOptions::skip_footer)
      .def_rw("header_rows", &CsvOptions::header_rows)
      .def_rw("names", &CsvOptions::names)
      .def("set_bad_rows", [](CsvOptions& self, const nb::bytes& path) { self.bad_rows = path_of(path); })
      .def("force_type", [](CsvOptions& self, std::string column, std::string_view type) {
        self.types.emplace_back(std::move(column), Type::parse(type));
      });
  nb::class_<StreamWriter>(module, "StreamWriter")
      .def(nb::init<nb::object, const WriterOptions&, const Schema&>())
      .def("write", &StreamWriter::write)
      .def("finish", &StreamWriter::finish)
      .def("discard", &StreamWriter::discard);
  nb::class_<NewMember>(module, "NewMember")
      .def("__init__",
           [](NewMember* self, const nb::bytes& folder) { new (self) NewMember(path_of(folder)); })
      .def_prop_ro("path", [](const NewMember& self) { return nb::bytes(self.path().c_str()); })
      .def("table",
           [](const NewMember& self) {
             const Unlocked unlocked;
             return self.table();
           })
      .def("add", [](const NewMember& self) {
        const Unlocked unlocked;
        self.add();
      });
  module.def("name_after",
             [](const nb::bytes& last) { return nb::bytes(name_after(path_of(last)).c_str()); });
  module.def("stored_schema", stored_schema);
  module.def("write_csv", write_text<false>);
  module.def("write_json", write_text<true>);
}

}  // namespace optcol::python
