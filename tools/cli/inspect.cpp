// The commands that tell about a file: inspect and verify.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>

#include "cli/commands.h"
#include "cli/files.h"
#include "cli/internals.h"
#include "cli/terminal.h"
#include "optcol/reader.h"

namespace optcol::cli {
namespace {

// A column that cannot be read has no report.
using Reports = std::vector<std::optional<ColumnReport>>;

std::string describe(const Reader& reader, const ByteSource& source) {
  return fmt::format("{}, {}, {}, {}", counted(reader.rows(), "row"),
                     counted(reader.schema().fields.size(), "column"),
                     counted(reader.row_groups().size(), "row group"), size_text(source.size()));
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

std::string json_column(const Field& field, const std::optional<ColumnReport>& report) {
  std::string text =
      fmt::format(R"({{"name": {}, "type": {})", json_string(field.name), json_string(field.type.name()));
  if (!report) return text + '}';
  std::vector<std::string> encodings(report->encodings.size());
  std::transform(report->encodings.begin(), report->encodings.end(), encodings.begin(), json_string);
  return text + fmt::format(R"(, "nulls": {}, "encodings": [{}], "raw_bytes": {}, "table_bytes": {}, )"
                            R"("code_bytes": {}, "offset_bytes": {}, "stored_bytes": {}}})",
                            report->nulls, fmt::join(encodings, ", "), report->raw_bytes, report->table_bytes,
                            report->code_bytes, report->offset_bytes, report->stored_bytes);
}

void print_json(const Reader& reader, const ByteSource& source, const Reports& reports) {
  std::vector<std::string> metadata;
  for (const auto& [key, value] : reader.schema().metadata)
    metadata.push_back(json_string(key) + ": " + json_string(value));
  std::string text = fmt::format(
      "{{\n  \"rows\": {},\n  \"row_groups\": {},\n  \"file_bytes\": {},\n  \"metadata\": {{{}}},\n  "
      "\"columns\": [",
      reader.rows(), reader.row_groups().size(), source.size(), fmt::join(metadata, ", "));
  for (std::size_t i = 0; i < reports.size(); ++i) {
    text += (i == 0 ? "\n    " : ",\n    ") + json_column(reader.schema().fields[i], reports[i]);
  }
  print(text + "\n  ]\n}\n");
}

void print_columns(const Schema& schema, const Reports& reports) {
  constexpr std::size_t kBarCells = 12;
  std::uint64_t largest = 1;
  for (const auto& report : reports) largest = std::max(largest, report ? report->stored_bytes : 0);

  // The sizes are text, so they and their headings are aligned here.
  const Schema headings{{{"column"},
                         {"type"},
                         {"nulls", {TypeId::uint64}},
                         {"     raw"},
                         {"  stored"},
                         {"size"},
                         {"encodings"}}};
  Batch table{reports.size(), {}};
  for (const Field& heading : headings.fields) table.columns.emplace_back(heading.type.id);
  for (std::size_t i = 0; i < reports.size(); ++i) {
    const ColumnReport report = reports[i].value_or(ColumnReport{.encodings = {"(unreadable)"}});
    auto column = table.columns.begin();
    column++->append(schema.fields[i].name);
    column++->append(schema.fields[i].type.name());
    column++->append(reports[i] ? Value{report.nulls} : Value{});
    column++->append(reports[i] ? fmt::format("{:>8}", size_text(report.raw_bytes)) : "");
    column++->append(reports[i] ? fmt::format("{:>8}", size_text(report.stored_bytes)) : "");
    column++->append(bar(static_cast<double>(report.stored_bytes) / static_cast<double>(largest), kBarCells));
    column->append(fmt::format("{}", fmt::join(report.encodings, ", ")));
  }
  TextWriter printer(standard_output(), headings, {.format = TextFormat::table});
  printer.write(table);
  printer.finish();
}

}  // namespace

int inspect_command(const Request& request) {
  const auto source = open_argument(request.file);
  const Reader reader(source);
  int status = 0;
  Reports reports(reader.schema().fields.size());
  for (std::size_t i = 0; i < reports.size(); ++i) {
    try {
      reports[i] = reader.inspect(i);
    } catch (const Error& error) {
      report(error.what());
      status = kBadData;
    }
  }
  if (request.json) {
    print_json(reader, *source, reports);
    return status;
  }
  print(fmt::format("{}: {}\n", output::show(request.file).text, describe(reader, *source)));
  for (const auto& [key, value] : reader.schema().metadata) {
    print(output::show(key + ": " + value, 100).text + '\n');
  }
  print("\n");
  print_columns(reader.schema(), reports);
  return status;
}

int verify_command(const Request& request) {
  const auto source = open_argument(request.file);
  const Reader reader(source);
  std::uint64_t faults = 0;
  bool damaged = false;
  reader.verify([&](const Error& error) {
    report(error.what());
    ++faults;
    damaged |= error.kind() == Error::Kind::corrupt;
  });
  if (faults != 0) {
    report(fmt::format("{}: {}{}", request.file, counted(faults, "fault"),
                       damaged ? "; optcol scan --skip-damaged prints the rows that can be read" : ""));
    return kBadData;
  }
  print(fmt::format("{}: ok: {}\n", output::show(request.file).text, describe(reader, *source)));
  return 0;
}

}  // namespace optcol::cli
