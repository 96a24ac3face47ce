#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <tuple>

#include "arrow/write_stream.h"
#include "optcol/csv.h"
#include "optcol/json.h"
#include "optcol/writer.h"
#include "python/native/bindings.h"

namespace optcol::python {
namespace {

// `target` is a path as bytes, or a function that takes the file's bytes. Gives the rows, the columns and the
// size.
std::tuple<std::uint64_t, std::size_t, std::uint64_t> write_stream(const nb::capsule& capsule,
                                                                   nb::handle target,
                                                                   const WriterOptions& options) {
  auto* stream = static_cast<ArrowArrayStream*>(capsule.data("arrow_array_stream"));
  const bool is_path = nb::isinstance<nb::bytes>(target);
  const std::string path = is_path ? path_of(nb::borrow<nb::bytes>(target)) : "";
  const auto sink = is_path ? nullptr : callback_sink(nb::borrow<nb::callable>(target));

  const Unlocked unlocked;
  const CsvResult result = arrow::write_stream(
      stream, [&] { return is_path ? create_file(path) : sink; }, options,
      [](std::uint64_t) { check_signals(); });
  return {result.rows, result.columns, result.output_bytes};
}

// JSON takes those of the options that it shares with CSV.
template <bool kJson>
nb::tuple write_text(const nb::bytes& input, const nb::bytes& output, CsvOptions csv,
                     const WriterOptions& options, nb::callable on_note) {
  const std::string from = path_of(input);
  const std::string to = path_of(output);
  csv.on_progress = [](const CsvProgress&) { check_signals(); };
  csv.on_note = callback_listener(std::move(on_note));
  CsvResult result;
  {
    const Unlocked unlocked;
    result = kJson ? convert_json(from, to, {csv.encoding, csv.types, csv.on_note, csv.on_progress}, options)
                   : convert_csv(from, to, csv, options);
  }
  return nb::make_tuple(result.rows, result.columns, result.output_bytes, result.input_bytes);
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
      .def_rw("threads", &WriterOptions::threads);
  nb::class_<CsvOptions>(module, "CsvOptions")
      .def(nb::init<>())
      .def_rw("delimiter", &CsvOptions::delimiter)
      .def_rw("quote", &CsvOptions::quote)
      .def_rw("escape", &CsvOptions::escape)
      .def_rw("header", &CsvOptions::header)
      .def_rw("skip", &CsvOptions::skip)
      .def_rw("encoding", &CsvOptions::encoding)
      .def_rw("all_text", &CsvOptions::all_text)
      .def_rw("null", &CsvOptions::nulls)
      .def_rw("decimal", &CsvOptions::decimal)
      .def_rw("date_format", &CsvOptions::date_format)
      .def("force_type", [](CsvOptions& self, std::string column, std::string_view type) {
        self.types.emplace_back(std::move(column), Type::parse(type));
      });
  module.def("write_stream", write_stream);
  module.def("write_csv", write_text<false>);
  module.def("write_json", write_text<true>);
}

}  // namespace optcol::python
