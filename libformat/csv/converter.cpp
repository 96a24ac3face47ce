#include "csv/converter.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <memory>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "csv/advice.h"
#include "csv/options.h"
#include "csv/source.h"
#include "csv/values/column_reader.h"
#include "csv/values/report.h"
#include "csv/values/totals.h"
#include "types/types.h"

namespace optcol::csv {
namespace {

constexpr std::size_t kNotWritten = SIZE_MAX;

// A source, and which column of the table each of its own is.
struct Member : Source {
  using Source::Source;

  std::vector<std::size_t> columns;
};

class Converter {
 public:
  Converter(Inputs inputs, const SinkMaker& make_sink, const SinkMaker& make_bad_rows,
            const CsvOptions& options, const WriterOptions& writer_options, const Limits& limits)
      : inputs_(inputs),
        make_sink_(make_sink),
        make_bad_rows_(make_bad_rows),
        options_(options),
        writer_options_(writer_options),
        limits_(limits),
        progress_(inputs, options.on_progress) {
    rules_.nulls = StatedNulls(options.nulls);
    rules_.decimal = options.decimal;
    if (!options.date_format.empty()) rules_.date_format.emplace(options.date_format);
  }

  CsvResult run() {
    std::shared_ptr<ByteSink> sink = make_sink_();  // A bad output path is better known before any reading.
    for (const auto& input : inputs_) leave(members_.emplace_back(*input, options_, limits_));
    join_columns();
    for (Member& member : members_)
      learn_from(member, std::max<std::size_t>(limits_.head_bytes / members_.size(), 1));
    if (const std::optional<CsvResult> result = attempt(std::move(sink))) return *result;
    for (std::size_t i = 0; i < columns_.size(); ++i) refuse_doubt(columns_[i], names_[i], options_);
    progress_.start_second_pass();
    if (const std::optional<CsvResult> result = attempt(make_sink_())) return *result;
    refuse_changed(inputs_);
  }

 private:
  void join_columns() {
    std::unordered_map<std::string_view, std::size_t> known;
    Schema all;
    for (Member& member : members_) {
      for (std::size_t i = 0; i < member.names.size(); ++i) {
        const auto [entry, is_new] = known.try_emplace(member.names[i], names_.size());
        if (is_new) names_.push_back(all.fields.emplace_back(Field{member.names[i]}).name);
        member.columns.push_back(entry->second);
        is_named_.resize(names_.size());
        if (i < member.named) is_named_[entry->second] = true;
      }
      delimiters_.semicolons = delimiters_.semicolons || member.shape.dialect.delimiter == ';';
      delimiters_.commas = delimiters_.commas || member.shape.dialect.delimiter == ',';
    }
    std::vector<std::optional<Type>> stated(names_.size(),
                                            options_.all_text ? std::optional(Type{}) : std::nullopt);
    std::vector<const Field*> in_table(names_.size());
    for (const Field& field : options_.table.fields) {
      const auto found = known.find(field.name);
      if (found != known.end()) in_table[found->second] = &field;
      if (found != known.end() && !options_.all_text && !is_nested(field.type.id) &&
          is_valid_type(field.type))
        stated[found->second] = field.type;
    }
    for (const auto& [name, type] : options_.types) {
      stated[all.index_of(name)] = type;
      is_named_[all.index_of(name)] = true;
    }
    columns_.reserve(names_.size());
    for (std::size_t i = 0; i < names_.size(); ++i)
      columns_.emplace_back(rules_, std::move(stated[i]), names_[i], in_table[i]);
    update_readings();
  }

  // Returns whether the schema and the values stay the same.
  bool update_readings() {
    MarkVotes marks = delimiters_;
    for (const ColumnReader& column : columns_) column.guess().vote(marks);
    bool agree = true;
    for (ColumnReader& column : columns_) agree = column.update(marks) && agree;

    // Columns at the end of a file are dropped while they have neither a name nor a value.
    std::vector<bool> kept(columns_.size());
    for (const Member& member : members_) {
      bool inside = false;
      for (std::size_t i = member.columns.size(); i-- != 0;) {
        const std::size_t column = member.columns[i];
        inside = inside || is_named_[column] || !columns_[column].all_missing();
        if (inside) kept[column] = true;
      }
    }
    const std::size_t old_width = std::exchange(width_, 0);
    places_.clear();
    for (const bool is_kept : kept) places_.push_back(is_kept ? width_++ : kNotWritten);
    return agree && width_ == old_width;
  }

  // Whether no further row can change the schema.
  bool settled() const {
    return width_ == columns_.size() && std::ranges::all_of(columns_, &Guess::settled, &ColumnReader::guess);
  }

  void enter(const Member& member) {
    rules_.quoting = member.shape.quoting;
    rules_.delimiter = member.shape.dialect.delimiter;
  }
  void leave(Member& member) const {
    if (inputs_.size() > 1) member.input.rest();
  }

  // Takes rows that do not fit the stated types out of the batch, if bad rows have a place. Returns false if
  // the batch changes how those types are read.
  bool set_misfits_aside(const Member& member, Records& records) {
    if (options_.bad_rows.empty()) return true;
    const auto find = [&] {
      std::vector<std::size_t> rows;
      for (std::size_t i = 0; i < member.columns.size(); ++i) {
        ColumnReader& column = columns_[member.columns[i]];
        if (!column.guess().is_stated() || column.takes_any_cell()) continue;
        for (const std::size_t row : column.find_misfits(records, i)) rows.push_back(row);
      }
      std::ranges::sort(rows);
      rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
      return rows;
    };
    const std::vector<std::size_t> rows = find();
    const bool agree = update_readings();
    records.set_aside(agree ? rows : find());
    return agree;
  }

  // Takes the current batch into the guesses, and nothing else.
  void learn(const Member& member, Records& records) {
    Column unused;
    for (std::size_t i = 0; i < member.columns.size(); ++i) {
      const std::size_t column = member.columns[i];
      if (!columns_[column].guess().settled() || places_[column] == kNotWritten)
        columns_[column].read(records, i, unused);
    }
    update_readings();
  }

  // Goes on to about `bytes` from the start of the table. The rows count as progress if `counts`.
  void learn_until(const Member& member, Records& records, std::size_t bytes, bool counts) {
    while (!settled() && records.bytes_consumed() < bytes && records.next()) {
      set_misfits_aside(member, records);
      learn(member, records);
      if (counts) progress_.add_rows(records.rows());
    }
  }

  void learn_from(Member& member, std::size_t bytes) {
    if (settled()) return;
    enter(member);
    Pass pass(member, options_, limits_);
    learn_until(member, pass.records, bytes, false);
    leave(member);
  }

  // Returns false if the batch contradicts a reading.
  bool convert_batch(const Member& member, Records& records, Batch& batch) {
    batch.rows = records.rows();
    batch.columns.resize(width_);
    for (Column& column : batch.columns) column.rows = 0;
    std::optional<std::pair<std::size_t, std::size_t>> misfit;  // The first, as row and column.
    Column unused;
    for (std::size_t i = 0; i < member.columns.size(); ++i) {
      const std::size_t place = places_[member.columns[i]];
      const std::optional<std::size_t> row =
          columns_[member.columns[i]].read(records, i, place == kNotWritten ? unused : batch.columns[place]);
      if (row && (!misfit || *row < misfit->first)) misfit = {*row, i};
    }
    if (!update_readings()) return false;
    if (misfit) {
      const auto [row, i] = *misfit;
      member.notes.refuse(records.line(row), describe_misfit(records.column(i)[row].text(), member.names[i],
                                                             columns_[member.columns[i]], options_));
    }
    for (std::size_t i = 0; i < columns_.size() && member.columns.size() < columns_.size(); ++i) {
      if (places_[i] == kNotWritten || batch.columns[places_[i]].rows != 0) continue;
      Column& absent = batch.columns[places_[i]];
      for (absent.reset(columns_[i].reading().type.id); absent.rows < batch.rows;) absent.append(Value{});
    }
    return true;
  }

  // Returns false at the first batch that contradicts a reading.
  bool write_rows(Member& member, Records& records, Writer& writer) {
    Totals totals;
    std::uint64_t total_line = 0;
    bool ends_with_total = false;
    for (Batch batch; records.next();) {
      if (!set_misfits_aside(member, records)) {
        learn(member, records);
        return false;
      }
      if (!convert_batch(member, records, batch)) return false;
      if (batch.rows == 0) continue;
      const std::optional<std::size_t> total = totals.add(batch);
      total_line = total ? records.line(*total) : 0;
      ends_with_total = total == batch.rows - 1;
      writer.write(batch);
      progress_.add_rows(batch.rows);
    }
    // A later member may yet end this attempt.
    member.notes.hold();
    report(member, records);
    if (total_line != 0) {
      member.notes.say(
          total_line,
          (ends_with_total ? "kept the last row, which totals the others; to drop it, "
                           : "kept this row, which totals those above; to drop it and the rest, ") +
              advise_skip_footer(records.lines_from(total_line), options_) +
              (members_.size() > 1 ? ", which holds for every file" : ""));
    }
    return true;
  }

  // Writes the file under the current readings. If they fail, learns from the rest of the input instead.
  std::optional<CsvResult> attempt(std::shared_ptr<ByteSink> sink) {
    const bool is_last = progress_.pass() == 2 || settled();
    for (Member& member : members_) {
      member.notes.drop_held();
      member.input.rewind();
      if (is_last) member.input.last_pass();
    }
    const bool undecided = std::ranges::any_of(columns_, [](const ColumnReader& column) {
      return column.guess().is_stated() && column.reading().doubt != Reading::Doubt::none;
    });
    std::optional<Writer> writer;
    if (!undecided) writer.emplace(std::move(sink), schema(), writer_options_);
    sink.reset();
    const std::shared_ptr<ByteSink> bad_rows = writer && make_bad_rows_ ? make_bad_rows_() : nullptr;
    for (Member& member : members_) {
      if (!writer && (is_last || settled())) break;
      enter(member);
      Pass pass(member, options_, limits_, bad_rows.get());
      if (writer && !write_rows(member, pass.records, *writer)) writer.reset();
      if (!writer && !is_last) learn_until(member, pass.records, SIZE_MAX, true);
      leave(member);
    }
    if (!writer) return std::nullopt;
    return finish(*writer, bad_rows.get());
  }

  Schema schema() const {
    Schema schema;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (places_[i] != kNotWritten)
        schema.fields.push_back({names_[i], columns_[i].reading().type, columns_[i].extension()});
    }
    return schema;
  }

  void report(Member& member, const Records& records) const {
    const std::uint64_t line = member.shape.lines_above + 1;
    const auto is_written = [&](std::size_t column) { return places_[column] != kNotWritten; };
    const auto written = static_cast<std::size_t>(std::ranges::count_if(member.columns, is_written));
    if (written < member.columns.size()) {
      member.notes.say(line, fmt::format("dropped {} without a name or values at the end",
                                         counted(member.columns.size() - written, "column")));
    }
    if (written > member.named && member.shape.header_rows != 0 && !is_named_[member.columns[written - 1]]) {
      member.notes.say(
          line, fmt::format("the last column has no name, so it is {}", excerpt(member.names[written - 1])));
    }
    for (std::size_t i = 0; written < width_; ++i) {
      if (!is_written(i) || std::ranges::find(member.columns, i) != member.columns.end()) continue;
      member.notes.say(line, fmt::format("filled {} of the other files with nulls, such as {}",
                                         counted(width_ - written, "column"), excerpt(names_[i])));
      break;
    }
    records.report();
    report_columns(columns_, names_, records, options_);
  }

  // Joined files have one decimal mark. That of a file in another dialect must not turn 1.250 into 1250.
  void check_decimal_mark(Member& member) const {
    const TableShape& own = member.shape;
    const auto has_other_mark = [&](const Member& other) {
      return other.shape.dialect.delimiter != own.dialect.delimiter &&
             (own.shows_points ? other.shape.shows_commas : other.shape.shows_points);
    };
    if (options_.decimal || own.shows_points == own.shows_commas ||
        std::ranges::none_of(members_, has_other_mark))
      return;
    const DecimalMark other = own.shows_points ? kComma : kPoint;
    for (const std::size_t i : member.columns) {
      const Reading& reading = columns_[i].reading();
      if (is_bytes(reading.type.id) || reading.mark != other || !columns_[i].guess().has_thousands(other))
        continue;
      member.notes.refuse(
          own.lines_above + 1,
          fmt::format(
              "its {} would stand between thousands in column {}, as in another file; if they do, pass "
              "--decimal {} or else write each file on its own, with --append",
              own.shows_points ? "points" : "commas", excerpt(names_[i]), own.shows_points ? ',' : '.'));
    }
  }

  CsvResult finish(Writer& writer, ByteSink* bad_rows) {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const Reading& reading = columns_[i].reading();
      const unsigned decimals =
          is_float(reading.type.id) ? columns_[i].guess().fixed_decimals(reading.mark) : 0;
      if (decimals != 0 && columns_[i].extension().empty())
        writer.set_metadata(places_[i], {{std::string(kDecimalsKey), std::to_string(decimals)}});
    }
    const auto holds_dates = [](const ColumnReader& column) {
      return column.reading().type.id == TypeId::date || column.reading().type.id == TypeId::timestamp;
    };
    if (rules_.date_format && std::ranges::none_of(columns_, holds_dates)) {
      members_[0].notes.say(
          members_[0].shape.lines_above + 1,
          "no column fits --date-format; to see which value does not, pass --type COLUMN=date");
    }
    for (Member& member : members_) check_decimal_mark(member);
    for (Member& member : members_) member.notes.release();
    progress_.show();
    // A table without its bad rows would have lost them.
    if (bad_rows != nullptr) bad_rows->commit();
    return {progress_.rows(), width_, progress_.bytes_read(), writer.finish()};
  }

  Inputs inputs_;
  const SinkMaker& make_sink_;
  const SinkMaker& make_bad_rows_;
  const CsvOptions& options_;
  const WriterOptions& writer_options_;
  const Limits& limits_;
  Progress progress_;

  Rules rules_;
  MarkVotes delimiters_;  // Without votes.
  std::deque<Member> members_;
  // For each column of any member.
  std::vector<std::string> names_;
  std::vector<bool> is_named_;
  std::vector<ColumnReader> columns_;
  std::vector<std::size_t> places_;  // In the schema, or kNotWritten.
  std::size_t width_ = 0;            // Of the schema.
};

}  // namespace

CsvResult convert(Inputs inputs, const SinkMaker& make_sink, const CsvOptions& options,
                  const WriterOptions& writer_options, const Limits& limits, const SinkMaker& make_bad_rows) {
  const CsvOptions settled = settle_options(options);
  return Converter(inputs, make_sink, make_bad_rows, settled, writer_options, limits).run();
}

CsvResult convert(const ConversionFiles& files, const CsvOptions& options,
                  const WriterOptions& writer_options) {
  Limits limits;
  if (files.one_attempt) limits.head_bytes = SIZE_MAX;
  return convert(files.inputs, files.make_sink, options, writer_options, limits, files.make_bad_rows);
}

}  // namespace optcol::csv

optcol::CsvResult optcol::convert_csv(const std::string& input, const std::string& output,
                                      const CsvOptions& csv, const WriterOptions& writer) {
  return csv::convert(ConversionFiles({&input, 1}, output, csv.bad_rows), csv, writer);
}
