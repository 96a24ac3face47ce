#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>

#include "cli/commands.h"
#include "cli/internals.h"
#include "cli/tables.h"
#include "cli/terminal.h"
#include "cli/usage.h"

namespace optcol::cli {
namespace {

using Clock = std::chrono::steady_clock;

class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear_status(); }

  void update(const CsvProgress& progress) {
    constexpr std::size_t kBarCells = 20;
    const Clock::time_point now = Clock::now();
    if (now < next_) return;
    next_ = now + std::chrono::milliseconds(100);
    std::string line = counted(progress.rows, "row") + ", " + size_text(progress.bytes_read);
    if (progress.bytes_total != 0) {
      const double share =
          std::min(static_cast<double>(progress.bytes_read) / static_cast<double>(progress.bytes_total), 1.0);
      line = fmt::format("{:3}% [{:{}}] {} of {}", static_cast<int>(100 * share), bar(share, kBarCells),
                         kBarCells, line, size_text(progress.bytes_total));
    }
    show_status(progress.pass == 1 ? line : line + ", reading again");
  }

 private:
  Clock::time_point next_;
};

// Unwinding would have to wait for an encoder, a sync or a pipe. The process dies of the signal itself, so
// that a shell stops its script too.
void stop(int signal) {
  remove_unfinished_file();
  clear_status();
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void leave_nothing_when_stopped() {
  for (const int signal : {SIGHUP, SIGINT, SIGQUIT, SIGTERM}) {
    if (std::signal(signal, stop) == SIG_IGN) std::signal(signal, SIG_IGN);  // As under nohup.
  }
}

// The first that was given, or null.
const char* dialect_option(const CsvOptions& csv) {
  return !csv.delimiter_text.empty() ? "--delimiter"
         : csv.header_rows != 0      ? "--header-rows"
         : !csv.names.empty()        ? "--names"
         : csv.quote                 ? "--quote"
         : csv.escape                ? "--escape"
         : csv.skip                  ? "--skip"
         : csv.header                ? (*csv.header ? "--header" : "--no-header")
                                     : nullptr;
}

// The same, of all that are only for CSV.
const char* csv_option(const CsvOptions& csv) {
  return csv.all_text               ? "--all-text"
         : !csv.nulls.empty()       ? "--null"
         : !csv.comment.empty()     ? "--comment"
         : csv.skip_footer != 0     ? "--skip-footer"
         : !csv.bad_rows.empty()    ? "--bad-rows"
         : csv.decimal              ? "--decimal"
         : !csv.date_format.empty() ? "--date-format"
                                    : dialect_option(csv);
}

bool are_json(Inputs inputs, const JsonOptions& options) {
  const bool first = json::is_json(inputs[0], options);
  for (const auto& input : inputs.subspan(1)) {
    if (json::is_json(input, options) != first) {
      bad_usage("{} is {}, unlike {}; convert each kind on its own, or pass --input", input->name(),
                first ? "not JSON" : "JSON", inputs[0]->name());
    }
    input->rest();
  }
  return first;
}

CsvResult convert(const Request& request) {
  ProgressLine line;
  CsvOptions csv = request.csv;
  csv.on_note = report;
  csv.on_progress = [&](const CsvProgress& progress) { line.update(progress); };
  WriterOptions writer = request.writer;
  writer.threads = request.threads;
  const JsonOptions options{csv.encoding, csv.types, csv.on_note, csv.on_progress, csv.table};
  // A pipe can be opened only once, both to see what it holds and to convert it.
  const ConversionFiles files(request.files, request.output, csv.bad_rows);
  if (request.open_table != nullptr && !request.input && holds_table(*files.inputs[0])) {
    if (request.files.size() > 1)
      bad_usage("only CSV and JSON files can be joined; write these one by one, with --append");
    const char* option = !csv.types.empty()      ? "--type"
                         : !csv.encoding.empty() ? "--encoding"
                                                 : csv_option(csv);
    if (option != nullptr) bad_usage("{} is not for Parquet or Arrow, which have their own types", option);
    return convert_table(request, files, writer, csv.on_progress);
  }
  const bool is_json = request.input ? request.input == InputFormat::json
                                     : dialect_option(csv) == nullptr && are_json(files.inputs, options);
  if (!is_json) return csv::convert(files, csv, writer);
  if (const char* option = csv_option(csv))
    bad_usage("{} is only for CSV, but the input is JSON; drop it, or pass --input csv", option);
  return json::convert(files.inputs, files.make_sink, files.one_attempt, options, writer);
}

// Sets the request's output to the file that was added.
CsvResult append(Request& request) {
  const NewMember member(request.output);
  request.output = member.path();
  request.csv.table = member.table();
  const CsvResult result = convert(request);
  request.output = member.add();
  return result;
}

// Devices, such as /dev/null, do not count.
bool leads_to(const std::string& path, int descriptor) {
  struct stat file {};
  struct stat stream {};
  return stat(path.c_str(), &file) == 0 && fstat(descriptor, &stream) == 0 && !S_ISCHR(file.st_mode) &&
         file.st_dev == stream.st_dev && file.st_ino == stream.st_ino;
}

}  // namespace

int write_command(const Request& request) {
  if (request.output == "-") bad_usage("OUT cannot be -; give the path of a file");
  if (leads_to(request.output, STDERR_FILENO)) {
    bad_usage("OUT is also standard error, so messages would damage it; send them elsewhere");
  }
  if (struct stat out{};
      !request.append &&
      (request.output.ends_with('/') || (stat(request.output.c_str(), &out) == 0 && S_ISDIR(out.st_mode))))
    fail(Error::Kind::io, "{} is a folder; --append adds a file to it", request.output);
  leave_nothing_when_stopped();
  const bool shares_output = leads_to(request.output, STDOUT_FILENO);
  Request done = request;
  const CsvResult result = request.append ? append(done) : convert(request);
  const std::string summary = fmt::format(
      "{}: {}, {}, {} -> {} ({:.2f}x)", output::show(done.output).text, counted(result.rows, "row"),
      counted(result.columns, "column"), size_text(result.input_bytes), size_text(result.output_bytes),
      static_cast<double>(result.input_bytes) / static_cast<double>(result.output_bytes));
  try {
    shares_output ? report(summary) : print(summary + '\n');
  } catch (const Error&) {
    report(summary);  // OUT is in place, and a failure would say that it is not.
  }
  return 0;
}

}  // namespace optcol::cli
