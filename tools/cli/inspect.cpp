// The commands that tell about a file: inspect and verify.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <set>

#include "cli/commands.h"
#include "cli/files.h"
#include "cli/internals.h"
#include "cli/terminal.h"
#include "optcol/reader.h"

namespace optcol::cli {
namespace {

// A column, or a field of a struct under its path.
struct Entry {
  Field field;
  std::size_t column;
  std::optional<ColumnReport> report{};  // None if it cannot be read.
  std::string fault{};                   // Why not.
  std::vector<Entry> fields{};
};

// `seen` has the fields that are listed already. Names with dots can give two fields one path.
Entry list_column(const Reader& reader, const Field& own, std::size_t column, std::set<std::size_t>& seen) {
  Entry entry{own, column};
  if (own.type.id != TypeId::structure) return entry;
  for (const Field& field : own.type.fields) {
    const std::size_t inner = reader.index_of(own.name + '.' + field.name);
    if (inner >= reader.schema().fields.size() && seen.insert(inner).second)
      entry.fields.push_back(list_column(reader, reader.field(inner), inner, seen));
  }
  return entry;
}

// Adds each before its fields, and returns how many levels they have.
std::uint64_t flatten(std::span<Entry> entries, std::vector<Entry*>& all) {
  std::uint64_t levels = 0;
  for (Entry& entry : entries) {
    all.push_back(&entry);
    levels = std::max(levels, 1 + flatten(entry.fields, all));
  }
  return levels;
}

std::uint64_t file_bytes(const Table& table) {
  std::uint64_t bytes = 0;
  for (const TableFile& file : table.files()) bytes += file.source->size();
  return bytes;
}

// Each takes a round trip to a server, so many go at once, unless together they might hold too much.
void fill_reports(const Table& table, bool has_urls, std::span<Entry> columns) {
  constexpr std::uint64_t kMostBytes = 256 << 20;
  constexpr std::size_t kLargeColumnsAtOnce = 3;
  std::vector<Entry*> all;
  const bool fits = flatten(columns, all) * file_bytes(table) <= kMostBytes;
  const std::size_t at_once = !has_urls ? 1 : fits ? kMostInFlight : kLargeColumnsAtOnce;
  std::atomic<bool> failed = false;
  Executor(kMostInFlight).for_each(all.size(), at_once, [&](std::size_t i) {
    try {
      if (!failed && all[i]->fault.empty()) all[i]->report = table.inspect(all[i]->column);
    } catch (const Error& error) {
      all[i]->fault = error.what();
      if (error.kind() != Error::Kind::io || !has_urls) return;
      failed = true;  // A server that has failed would fail for each column, and slowly.
      throw;
    }
  });
}

std::string describe(const Table& reader) {
  return fmt::format("{}{}, {}, {}, {}",
                     reader.files().size() == 1 ? "" : counted(reader.files().size(), "file") + ", ",
                     counted(reader.rows(), "row"), counted(reader.schema().fields.size(), "column"),
                     counted(reader.row_groups().size(), "row group"), size_text(file_bytes(reader)));
}

// As jsonl spells it, and as a binary value if it is not UTF-8.
std::string json_string(std::string_view text) {
  struct Line : ByteSink {
    void write(std::span<const std::uint8_t> bytes) override { held.append(bytes.begin(), bytes.end()); }
    std::string held;
  };
  const TypeId type = is_utf8(text) ? TypeId::string : TypeId::binary;
  Batch row{1, {Column(type)}};
  row.columns[0].append(text);
  const auto line = std::make_shared<Line>();
  TextWriter writer(line, Schema{{{"v", {type}}}}, {.format = TextFormat::jsonl, .threads = 1});
  writer.write(row);
  writer.finish();
  const std::size_t begin = line->held.find(':') + 1;
  return line->held.substr(begin, line->held.rfind('}') - begin);
}

const std::string* find_mark(const Field& field) {
  const std::string* mark = find_metadata(field.metadata, kExtensionKey);
  return mark != nullptr ? mark : find_metadata(field.metadata, kLaidOutExtensionKey);
}

std::string json_column(const Entry& entry) {
  const auto& [field, column, report, fault, fields] = entry;
  std::string text =
      fmt::format(R"({{"name": {}, "type": {})", json_string(field.name), json_string(field.type.name()));
  if (!report) return text + '}';
  std::vector<std::string> encodings(report->encodings.size());
  std::transform(report->encodings.begin(), report->encodings.end(), encodings.begin(), json_string);
  text += fmt::format(R"(, "nulls": {}, "encodings": [{}], "raw_bytes": {}, "table_bytes": {}, )"
                      R"("code_bytes": {}, "offset_bytes": {}, "stored_bytes": {})",
                      report->nulls, fmt::join(encodings, ", "), report->raw_bytes, report->table_bytes,
                      report->code_bytes, report->offset_bytes, report->stored_bytes);
  if (report->index_bytes != 0) text += fmt::format(R"(, "index_bytes": {})", report->index_bytes);
  if (const std::string* mark = find_mark(field)) text += R"(, "extension": )" + json_string(*mark);
  if (field.type.id != TypeId::structure) return text + '}';
  std::vector<std::string> inner(fields.size());
  std::transform(fields.begin(), fields.end(), inner.begin(), json_column);
  return text + fmt::format(R"(, "fields": [{}]}})", fmt::join(inner, ", "));
}

void print_json(const Table& reader, const std::vector<Entry>& columns) {
  std::vector<std::string> metadata;
  for (const auto& [key, value] : reader.schema().metadata)
    metadata.push_back(json_string(key) + ": " + json_string(value));
  std::string text = fmt::format(
      "{{\n  \"rows\": {},\n  \"row_groups\": {},\n  \"file_bytes\": {},\n  \"metadata\": {{{}}},\n  "
      "\"columns\": [",
      reader.rows(), reader.row_groups().size(), file_bytes(reader), fmt::join(metadata, ", "));
  for (std::size_t i = 0; i < columns.size(); ++i)
    text += (i == 0 ? "\n    " : ",\n    ") + json_column(columns[i]);
  print(text + "\n  ]\n}\n");
}

// A struct's row leaves its types and encodings to those of its fields, which follow it.
void add_rows(const Entry& entry, std::uint64_t largest, Batch& table) {
  constexpr std::size_t kBarCells = 12;
  constexpr std::size_t kNestedTypeCells = 48;
  const ColumnReport report = entry.report.value_or(ColumnReport{.encodings = {"(unreadable)"}});
  const Type& type = entry.field.type;
  auto column = table.columns.begin();
  column++->append(entry.field.name);
  const std::string name = !entry.fields.empty()     ? "struct"
                           : type.fields.size() != 0 ? output::show(type.name(), kNestedTypeCells).text
                                                     : type.name();
  const std::string* mark = find_mark(entry.field);
  column++->append(mark == nullptr ? name : name + " as " + *mark);
  column++->append(entry.report ? Value{report.nulls} : Value{});
  column++->append(entry.report ? fmt::format("{:>8}", size_text(report.raw_bytes)) : "");
  column++->append(entry.report ? fmt::format("{:>8}", size_text(report.stored_bytes)) : "");
  column++->append(bar(static_cast<double>(report.stored_bytes) / static_cast<double>(largest), kBarCells));
  const std::string index = report.index_bytes == 0 ? "" : "; index of " + size_text(report.index_bytes);
  column->append(entry.fields.empty() ? fmt::format("{}{}", fmt::join(report.encodings, ", "), index) : "");
  ++table.rows;
  for (const Entry& field : entry.fields) add_rows(field, largest, table);
}

void print_columns(const std::vector<Entry>& columns) {
  std::uint64_t largest = 1;
  for (const Entry& column : columns)
    largest = std::max(largest, column.report ? column.report->stored_bytes : 0);

  // The sizes are text, so they and their headings are aligned here.
  const Schema headings{{{"column"},
                         {"type"},
                         {"nulls", {TypeId::uint64}},
                         {"     raw"},
                         {"  stored"},
                         {"size"},
                         {"encodings"}}};
  Batch table;
  for (const Field& heading : headings.fields) table.columns.emplace_back(heading.type.id);
  for (const Entry& column : columns) add_rows(column, largest, table);
  TextWriter printer(standard_output(), headings, {.format = TextFormat::table});
  printer.write(table);
  printer.finish();
}

}  // namespace

int inspect_command(const Request& request) {
  const Table reader = open_argument(request);
  int status = 0;
  std::vector<Entry> columns;
  std::set<std::size_t> seen;
  for (const Field& field : reader.schema().fields) {
    try {
      columns.push_back(list_column(reader, field, columns.size(), seen));
    } catch (const Error& error) {
      columns.push_back({field, columns.size(), std::nullopt, error.what()});
    }
  }
  fill_reports(reader, std::ranges::any_of(request.files, is_url), columns);
  for (Entry& column : columns) {
    std::vector<Entry*> parts;
    flatten({&column, 1}, parts);
    const auto unread = std::ranges::find_if(parts, [](const Entry* part) { return !part->report; });
    if (unread == parts.end()) continue;
    report((*unread)->fault);
    column = {column.field, column.column};
    status = kBadData;
  }
  if (request.json) {
    print_json(reader, columns);
    return status;
  }
  print(fmt::format("{}: {}\n", output::show(reader.name()).text, describe(reader)));
  for (const auto& [key, value] : reader.schema().metadata) {
    print(output::show(key + ": " + value, 100).text + '\n');
  }
  print("\n");
  print_columns(columns);
  return status;
}

int verify_command(const Request& request) {
  const Remains remains(request);
  const Table& reader = remains.tables[0];
  std::uint64_t faults = remains.lost_files;
  bool damaged = faults != 0;
  const auto on_fault = [&](const Error& error) {
    report(error.what());
    ++faults;
    damaged |= error.kind() == Error::Kind::corrupt;
  };
  if (remains.clash) on_fault(*remains.clash);
  for (const Table& table : remains.tables) table.verify(on_fault);
  if (faults != 0) {
    report(fmt::format("{}: {}{}", remains.name, counted(faults, "fault"),
                       damaged ? "; optcol scan --skip-damaged prints the rows that can be read" : ""));
    return kBadData;
  }
  print(fmt::format("{}: ok: {}\n", output::show(reader.name()).text, describe(reader)));
  return 0;
}

}  // namespace optcol::cli
