#include "csv/converter.h"

#include <algorithm>
#include <string_view>
#include <unordered_map>

#include "base/fail.h"
#include "csv/sniff/header.h"
#include "csv/values/column_reader.h"
#include "csv/values/report.h"
#include "input/json_text.h"
#include "types/types.h"

namespace optcol::csv {
namespace {

void check_options(const CsvOptions& options) {
  const auto check = [](std::optional<char> c, std::string_view role) {
    if (c && (*c == '\n' || *c == '\r' || (*c & 128) != 0 || (*c == '\0' && role != "quote"))) {
      fail(Error::Kind::usage, "the {} must be an ASCII character other than NUL and the line ends", role);
    }
  };
  check(options.delimiter, "delimiter");
  check(options.quote, "quote");
  check(options.escape, "escape");
  if (options.delimiter && (options.delimiter == options.quote || options.delimiter == options.escape)) {
    fail(Error::Kind::usage, "the delimiter must differ from the quote and the escape");
  }
  if (options.decimal && options.decimal != '.' && options.decimal != ',') {
    fail(Error::Kind::usage, "the decimal mark must be a point or a comma");
  }
  for (const auto& [name, type] : options.types) {
    if (!is_valid_type(type)) fail(Error::Kind::usage, "the type for column {} is not valid", excerpt(name));
    if (is_nested(type.id)) {
      fail(Error::Kind::usage, "column {} cannot be a {}, since cells of CSV are not nested; JSON Lines are",
           excerpt(name), type_id_name(type.id));
    }
  }
}

// One reading of the input from its start.
struct Pass {
  Pass(Input& input, const CsvOptions& options, const TableShape& shape, const Limits& limits, Notes& notes)
      : window(input, options.encoding, notes), records(window, shape, limits, notes) {
    window.skip_lines(shape.lines_above);
    first_row = records.first_row();
  }

  Window window;
  Records records;
  std::vector<Cell> first_row;  // Valid until the first batch.
};

class Converter {
 public:
  Converter(Input& input, const SinkMaker& make_sink, const CsvOptions& options,
            const WriterOptions& writer_options, const Limits& limits)
      : input_(input),
        make_sink_(make_sink),
        options_(options),
        writer_options_(writer_options),
        limits_(limits),
        notes_(input.name(), options.on_note),
        progress_(input, options.on_progress) {
    rules_.nulls = options.nulls;
    rules_.decimal = options.decimal;
    if (!options.date_format.empty()) rules_.date_format.emplace(options.date_format);
  }

  CsvResult run() {
    std::shared_ptr<ByteSink> sink = make_sink_();  // A bad output path is better known before any reading.
    guess_from_head();
    if (const std::optional<CsvResult> result = attempt(std::move(sink))) return *result;
    for (std::size_t i = 0; i < columns_.size(); ++i) refuse_doubt(columns_[i], names_[i], notes_);
    progress_.start_second_pass();
    if (const std::optional<CsvResult> result = attempt(make_sink_())) return *result;
    refuse_changed(input_);
  }

 private:
  void make_columns(std::span<const Cell> first_row) {
    if (first_row.empty()) {
      fail(Error::Kind::input, "{}: there is no table: {}", input_.name(),
           input_.position() == 0 ? "the input is empty"
           : options_.skip        ? "nothing follows the skipped lines"
                                  : "the input has no rows");
    }
    const std::size_t width = std::max(first_row.size(), shape_.least_width);

    // A delimiter at the end of each line makes a column without a name or values.
    named_ = width;
    while (named_ > 1 && named_ <= first_row.size() && first_row[named_ - 1].size == 0 &&
           (shape_.header || named_ == width))
      --named_;
    names_ = name_columns(shape_.header ? first_row : std::span<const Cell>(), width, named_,
                          options_.all_text, shape_.lines_above + 1, notes_);

    std::vector<std::optional<Type>> stated(width, options_.all_text ? std::optional(Type{}) : std::nullopt);
    const Schema all = schema_of(width);
    for (const auto& [name, type] : options_.types) {
      const std::size_t index = all.index_of(name);
      stated[index] = type;
      named_ = std::max(named_, index + 1);
    }
    std::unordered_map<std::string_view, const Type*> known;
    for (const Field& field : options_.table.fields) known.emplace(field.name, &field.type);
    for (std::size_t i = 0; i < width; ++i) {
      const auto found = stated[i] ? known.end() : known.find(names_[i]);
      if (found != known.end() && !is_nested(found->second->id) && is_valid_type(*found->second))
        stated[i] = *found->second;
    }
    columns_.reserve(width);
    for (std::size_t i = 0; i < width; ++i) columns_.emplace_back(rules_, std::move(stated[i]), names_[i]);
    update_readings();
  }

  Schema schema_of(std::size_t width) const {
    Schema schema;
    for (std::size_t i = 0; i < width; ++i)
      schema.fields.push_back({names_[i], i < columns_.size() ? columns_[i].reading().type : Type{}});
    return schema;
  }

  // Returns whether all of them still give the same values.
  bool update_readings() {
    const auto has_commas = [](const ColumnReader& column) { return column.guess().has_decimal_commas(); };
    const char delimiter = shape_.dialect.delimiter;
    const bool comma_locale =
        delimiter == ';' || (delimiter != ',' && std::ranges::any_of(columns_, has_commas));
    bool agree = true;
    for (ColumnReader& column : columns_) agree = column.update(comma_locale) && agree;
    std::size_t width = columns_.size();
    while (width > named_ && columns_[width - 1].all_missing()) --width;
    return std::exchange(width_, width) == width && agree;
  }

  // Whether no further row can change the schema.
  bool settled() const {
    return width_ == columns_.size() && std::ranges::all_of(columns_, &Guess::settled, &ColumnReader::guess);
  }

  // Takes the current batch into the guesses, and nothing else.
  void learn(Records& records) {
    Column unused;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (!columns_[i].guess().settled() || i >= width_) columns_[i].read(records, i, unused);
    }
    update_readings();
  }

  void guess_from_head() {
    {
      Window window(input_, options_.encoding, notes_);
      window.grow();
      const bool guessing = !options_.delimiter && !options_.quote && !options_.header;
      if (guessing && looks_like_json(window.text())) {
        notes_.say(1, "read the input as CSV, although it looks like JSON");
      } else if (guessing && has_json_below(window.text())) {
        notes_.say(1,
                   "took this line for the header of a column of JSON; if it is not, remove it, or else pass "
                   "--header");
      }
      shape_ = find_shape(window, options_, notes_);
    }
    rules_.quoting = shape_.quoting;
    rules_.delimiter = shape_.dialect.delimiter;
    Pass pass(input_, options_, shape_, limits_, notes_);
    make_columns(pass.first_row);
    pass.records.set_columns(names_, named_, shape_.header);
    while (!settled() && pass.records.bytes_consumed() < limits_.head_bytes && pass.records.next()) {
      learn(pass.records);
    }
  }

  // Returns false if the batch contradicts a reading.
  bool convert_batch(Records& records, Batch& batch) {
    batch.rows = records.rows();
    batch.columns.resize(width_);
    std::optional<std::pair<std::size_t, std::size_t>> misfit;  // The first, as row and column.
    Column unused;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const std::optional<std::size_t> row =
          columns_[i].read(records, i, i < width_ ? batch.columns[i] : unused);
      if (row && (!misfit || *row < misfit->first)) misfit = {*row, i};
    }
    if (!update_readings()) return false;
    if (misfit) {
      const auto [row, column] = *misfit;
      notes_.refuse(records.line(row),
                    describe_misfit(records.column(column)[row].text(), names_[column],
                                    columns_[column].reading().type, !options_.table.fields.empty()));
    }
    return true;
  }

  // Writes the file under the current readings. If they fail, learns from the rest of the input instead.
  std::optional<CsvResult> attempt(std::shared_ptr<ByteSink> sink) {
    if (progress_.pass() == 2 || settled()) input_.last_pass();
    Pass pass(input_, options_, shape_, limits_, notes_);
    Records& records = pass.records;
    records.set_columns(names_, named_, shape_.header);
    const bool undecided = std::ranges::any_of(columns_, [](const ColumnReader& column) {
      return column.guess().is_stated() && column.reading().doubt != Reading::Doubt::none;
    });
    if (!undecided) {
      Writer writer(std::move(sink), schema_of(width_), writer_options_);
      for (Batch batch;;) {
        if (!records.next()) return finish(writer, records);
        if (!convert_batch(records, batch)) break;
        writer.write(batch);
        progress_.add_rows(batch.rows);
      }
    }
    sink.reset();
    while (progress_.pass() == 1 && !settled() && records.next()) {
      learn(records);
      progress_.add_rows(records.rows());
    }
    return std::nullopt;
  }

  CsvResult finish(Writer& writer, const Records& records) {
    for (std::size_t i = 0; i < width_; ++i) {
      const Reading& reading = columns_[i].reading();
      const unsigned decimals =
          is_float(reading.type.id) ? columns_[i].guess().fixed_decimals(reading.mark) : 0;
      if (decimals != 0) writer.set_metadata(i, {{std::string(kDecimalsKey), std::to_string(decimals)}});
    }
    if (width_ < columns_.size()) {
      notes_.say(shape_.lines_above + 1, fmt::format("dropped {} without a name or values at the end",
                                                     counted(columns_.size() - width_, "column")));
    }
    if (width_ > named_ && shape_.header) {
      notes_.say(shape_.lines_above + 1,
                 fmt::format("the last column has no name, so it is {}", excerpt(names_[width_ - 1])));
    }
    records.report();
    report_columns(columns_, names_, notes_);
    const auto holds_dates = [](const ColumnReader& column) {
      return column.reading().type.id == TypeId::date || column.reading().type.id == TypeId::timestamp;
    };
    if (rules_.date_format && std::ranges::none_of(columns_, holds_dates)) {
      notes_.say(shape_.lines_above + 1,
                 "no column fits --date-format; to see which value does not, pass --type COLUMN=date");
    }
    progress_.show();
    return {progress_.rows(), width_, input_.position(), writer.finish()};
  }

  Input& input_;
  const SinkMaker& make_sink_;
  const CsvOptions& options_;
  const WriterOptions& writer_options_;
  const Limits& limits_;
  Notes notes_;
  Progress progress_;

  TableShape shape_;
  Rules rules_;
  std::vector<std::string> names_;
  std::vector<ColumnReader> columns_;
  std::size_t named_ = 0;  // Columns from here on are dropped if they stay empty.
  std::size_t width_ = 0;  // The columns to write.
};

}  // namespace

CsvResult convert(Input& input, const SinkMaker& make_sink, const CsvOptions& options,
                  const WriterOptions& writer_options, const Limits& limits) {
  check_options(options);
  return Converter(input, make_sink, options, writer_options, limits).run();
}

CsvResult convert(const ConversionFiles& files, const CsvOptions& options,
                  const WriterOptions& writer_options) {
  Limits limits;
  if (files.one_attempt) limits.head_bytes = SIZE_MAX;
  return convert(*files.input, files.make_sink, options, writer_options, limits);
}

}  // namespace optcol::csv

optcol::CsvResult optcol::convert_csv(const std::string& input, const std::string& output,
                                      const CsvOptions& csv, const WriterOptions& writer) {
  return csv::convert(ConversionFiles(input, output), csv, writer);
}
