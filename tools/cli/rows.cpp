// The commands that print rows: get and scan.
#include <fmt/format.h>
#include <unistd.h>

#include <numeric>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <unordered_set>

#include "cli/commands.h"
#include "cli/files.h"
#include "cli/keys.h"
#include "cli/terminal.h"
#include "cli/usage.h"
#include "cli/values.h"
#include "cli/words.h"
#include "optcol/reader.h"

namespace optcol::cli {
namespace {

constexpr std::size_t kRowsPerTake = 16'384;
constexpr std::uint64_t kRowsWorthAScan = 1024;

ColumnSelection select_columns(const Reader& reader, const Request& request) {
  if (request.columns.empty()) return std::nullopt;
  const Schema& schema = reader.schema();
  std::unordered_map<std::string_view, std::size_t> indexes;
  for (std::size_t i = 0; i < schema.fields.size(); ++i) indexes.emplace(schema.fields[i].name, i);
  std::vector<std::size_t> columns;
  std::unordered_set<std::size_t> chosen;
  for (const std::string& list : request.columns) {
    for (const std::string& name : indexes.contains(list) ? std::vector{list} : parse_names(list)) {
      const auto found = indexes.find(name);
      columns.push_back(found != indexes.end() ? found->second : reader.index_of(name));
      if (!chosen.insert(columns.back()).second) bad_usage("--columns names \"{}\" twice", name);
    }
  }
  return columns;
}

TextWriter make_printer(const Schema& schema, const Request& request) {
  const std::optional<std::size_t> width = terminal_width(STDOUT_FILENO);
  const TextFormat format = request.format.value_or(width ? TextFormat::table : TextFormat::csv);
  return {standard_output(), schema, {format, width.value_or(0), request.threads}};
}

void print_all(Scanner scanner, TextWriter& printer) {
  for (Batch batch; scanner.next(batch);) printer.write(batch);
}

struct DamageReport {
  void add(const Error& error, RowRange lost) {
    ++faults;
    rows += lost.end - lost.begin;
    report(lost.begin == lost.end
               ? error.what()
               : fmt::format("{}; lost rows {} to {}", error.what(), lost.begin, lost.end - 1));
  }

  std::uint64_t faults = 0;
  std::uint64_t rows = 0;
};

void check_get_request(const Request& request) {
  if (request.keys_from && !request.by)
    bad_usage("--keys-from needs --by, with the column that holds the keys");
  if (request.rows_from && request.by)
    bad_usage("--by takes keys, so give --keys-from in place of --rows-from");
  if (!request.rows.empty() || request.rows_from || request.keys_from) return;
  if (request.by) bad_usage("give keys after --by COL, or --keys-from");
  bad_usage("give rows, such as 0 or 10:20, or --rows-from; optcol scan prints all rows");
}

std::vector<RowRange> requested_rows(const Request& request, std::uint64_t rows) {
  std::vector<RowRange> ranges;
  const auto add = [&](std::string_view text) { ranges.push_back(parse_rows(text, rows)); };
  for (const std::string& text : request.rows) add(text);
  if (request.rows_from) read_words(*request.rows_from, "row numbers", ", \t\n\v\f\r", 100, add);
  return ranges;
}

}  // namespace

int get_command(const Request& request) {
  check_get_request(request);
  const Table reader = open_argument(request);
  const ColumnSelection columns = select_columns(reader, request);
  // All are checked before the first is printed.
  std::optional<KeyList> keys;
  if (request.by) keys.emplace(reader, request);
  const std::vector<RowRange> ranges =
      keys ? std::vector<RowRange>() : requested_rows(request, reader.rows());

  Schema schema = columns ? Schema{} : reader.schema();
  for (const std::size_t column : columns.value_or(std::vector<std::size_t>{})) {
    schema.fields.push_back(reader.field(column));
  }
  TextWriter printer = make_printer(schema, request);
  std::vector<std::uint64_t> rows;
  const auto print_rows = [&] {
    if (rows.empty()) return;
    for (const Batch& batch : reader.take(rows, columns, request.threads)) printer.write(batch);
    rows.clear();
  };
  for (const RowRange& range : ranges) {
    if (range.end - range.begin >= kRowsWorthAScan) {
      print_rows();
      print_all(reader.scan({.columns = columns, .rows = range, .threads = request.threads}), printer);
      continue;
    }
    for (std::uint64_t row = range.begin; row < range.end; ++row) rows.push_back(row);
    if (rows.size() >= kRowsPerTake) print_rows();
  }
  if (keys) {
    std::vector<std::size_t> all(reader.schema().fields.size());
    std::iota(all.begin(), all.end(), 0);
    keys->find({.read_next = columns.value_or(all), .threads = request.threads}, [&](auto found) {
      for (const std::uint64_t row : found) {
        rows.push_back(row);
        if (rows.size() >= kRowsPerTake) print_rows();
      }
    });
  }
  print_rows();
  printer.finish();
  if (keys) keys->refuse_absent(reader.name());
  return 0;
}

int scan_command(const Request& request) {
  const std::optional<Remains> remains =
      request.skip_damaged ? std::optional(Remains(request)) : std::nullopt;
  if (remains && remains->clash) throw Error(*remains->clash);
  const Table reader = remains ? remains->tables[0] : open_argument(request);
  ScanOptions options;
  options.columns = select_columns(reader, request);
  options.limit = request.limit;
  options.threads = request.threads;
  if (request.where) options.where = Predicate::parse(*request.where);
  options.row_numbers = request.row_numbers;

  DamageReport damage;
  if (request.skip_damaged)
    options.on_damage = [&](const Error& error, RowRange lost) { damage.add(error, lost); };
  // Counting needs no column, unless it is to leave out the rows that cannot be read.
  if (request.count && !request.skip_damaged) options.columns.emplace();

  Scanner scanner = reader.scan(options);
  if (request.count) {
    std::uint64_t rows = 0;
    for (Batch batch; scanner.next(batch);) rows += batch.rows;
    print(std::to_string(rows) + '\n');
  } else {
    TextWriter printer = make_printer(scanner.schema(), request);
    print_all(std::move(scanner), printer);
    printer.finish();
  }
  const std::uint64_t lost_files = remains ? remains->lost_files : 0;
  if (damage.faults + lost_files == 0) return 0;
  throw Error(Error::Kind::corrupt,
              fmt::format("{}: {}{} of {} lost to {}", remains->name,
                          lost_files == 0 ? "" : counted(lost_files, "file") + " and ", grouped(damage.rows),
                          counted(reader.rows(), lost_files == 0 ? "row" : "other row"),
                          counted(damage.faults + lost_files, "fault")));
}

}  // namespace optcol::cli
