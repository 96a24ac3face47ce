// The only file that includes CLI11, which is slow to compile.
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <unistd.h>

#include <algorithm>

#include "cli/commands.h"
#include "cli/internals.h"
#include "cli/terminal.h"
#include "cli/usage.h"
#include "cli/values.h"

namespace optcol::cli {
namespace {

constexpr std::uint64_t kAnyCount = std::numeric_limits<std::uint64_t>::max();

// Each in the order of its enum.
constexpr std::string_view kCodecs[] = {"auto", "optfsst", "optfsst12", "plain", "zstd", "lz4", "phrases"};
constexpr std::string_view kEfforts[] = {"fast", "default", "max"};
constexpr std::string_view kInputs[] = {"csv", "json"};
constexpr std::string_view kFormats[] = {"csv", "tsv", "jsonl", "table", "excel"};

using Text = const std::string&;

// Options show only the name of their value, and positional arguments need no other label than theirs.
class HelpFormatter : public CLI::Formatter {
 public:
  HelpFormatter() { column_width(24); }
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_positional() ? "" : " " + option->get_type_name();
  }
  // CLI11 lets only the last argument repeat, so write declares its OUT to.
  std::string make_option_usage(const CLI::Option* option) const override {
    const std::string name = option->get_name();
    return name == "IN" ? "IN..." : name == "OUT" ? name : Formatter::make_option_usage(option);
  }
};

// Calls `take` for each use of the option, in order, and names the option in its errors.
CLI::Option* option(CLI::App& app, Text name, Text value, Text help, const std::function<void(Text)>& take) {
  const auto take_all = [name, take](const CLI::results_t& texts) {
    try {
      for (Text text : texts) take(text);
    } catch (const Error& error) {
      bad_usage("{}: {}", name, error.what());
    }
    return true;
  };
  return app.add_option(name, CLI::callback_t(take_all), help)->type_name(value)->take_all();
}

CLI::Option* flag(CLI::App& app, Text name, Text help, const std::function<void()>& take) {
  return app.add_flag_callback(name, take, help)->type_name("");
}

std::string local_path(Text text) {
  if (is_url(text)) bad_usage("write takes paths, and {} is a URL", without_secrets(text));
  return checked_path(text);
}

std::string not_empty(Text text) {
  if (text.empty()) bad_usage("its value cannot be empty");
  return text;
}

CLI::App& command(CLI::App& app, Request& request, int (*run)(const Request&), Text name, Text help,
                  Text examples) {
  CLI::App& sub = *app.add_subcommand(name, help)->footer("Examples:\n" + examples);
  sub.callback([&request, run] { request.command = run; });
  if (run == write_command) return sub;
  CLI::Option* files =
      option(sub, "FILE", "", "Files, folders, patterns or http(s) URLs, as one table", [&](Text text) {
        request.files.push_back(text);
      })->required();
  if (run != get_command) files->expected(1, -1)->allow_extra_args();
  return sub;
}

void add_threads(CLI::App& app, Request& request) {
  option(app, "--threads", "N", "Threads to use (default: one for each core)",
         [&](Text text) { request.threads = static_cast<unsigned>(parse_count(text, 1, 1024)); });
}

void add_output(CLI::App& app, Request& request) {
  option(app, "--columns", "A,B", "Only these columns, in this order",
         [&](Text text) { request.columns.push_back(text); });
  option(app, "--format", "F", "csv (in a pipe), table (on a terminal), tsv, jsonl\nor excel",
         [&](Text text) { request.format = static_cast<TextFormat>(parse_choice(text, kFormats)); });
  add_threads(app, request);
}

void add_url_options(CLI::App& app, UrlOptions& url) {
  app.option_defaults()->group("URLs");
  option(app, "--timeout", "SECONDS", "Give up a request after so long a silence (30)",
         [&](Text text) { url.timeout_seconds = static_cast<double>(parse_count(text, 1, 86'400)); });
  option(app, "--retries", "N", "Try a failed request again N times (5)",
         [&](Text text) { url.retries = static_cast<unsigned>(parse_count(text, 0, 1000)); });
  option(app, "--ca-file", "FILE", "Trust these certificates, not the system's",
         [&](Text text) { url.ca_file = text; });
}

void add_storage(CLI::App& app, WriterOptions& writer) {
  app.option_defaults()->group("Storage");
  option(app, "--codec", "NAME",
         "For strings: auto (default), optfsst, optfsst12,\nphrases, plain, zstd or lz4",
         [&](Text text) { writer.codec = static_cast<Codec>(parse_choice(text, kCodecs)); });
  option(app, "--effort", "NAME", "fast, default or max: a slower write, a smaller file",
         [&](Text text) { writer.effort = static_cast<Effort>(parse_choice(text, kEfforts)); });
  option(app, "--row-group-rows", "N",
         fmt::format("Most rows in a row group (default: {})", writer.row_group_rows),
         [&](Text text) { writer.row_group_rows = parse_count(text, 1, kAnyCount); });
  option(app, "--index", "A,B", "Index these columns, to find a row by its key at once", [&](Text text) {
    for (Text name : parse_names(text)) writer.index_columns.push_back(name);
  });
  option(app, "--bloom", "A,B", "Add Bloom filters: smaller than an index, and slower", [&](Text text) {
    for (Text name : parse_names(text)) writer.bloom_columns.push_back(name);
  });
}

void add_dialect(CLI::App& app, CsvOptions& csv) {
  app.option_defaults()->group("Dialect of CSV (found from the input unless given)");
  option(
      app, "--delimiter", "TEXT",
      "What is between cells: characters, tab, an escape\nsuch as \\x01, or whitespace for aligned columns",
      [&](Text text) { csv.delimiter_text = not_empty(text); });
  option(app, "--quote", "C|none", "The character around cells; none makes it plain text",
         [&](Text text) { csv.quote = text == "none" ? CsvOptions::kNoQuote : parse_character(text); });
  option(app, "--escape", "C", "The character that escapes the next (never guessed)",
         [&](Text text) { csv.escape = parse_character(text); });
  option(app, "--encoding", "NAME", "Any name that iconv knows, such as windows-1252",
         [&](Text text) { csv.encoding = text; });
  option(app, "--skip", "N", "Lines above the table",
         [&](Text text) { csv.skip = parse_count(text, 0, kAnyCount); });
  const auto set_header = [&csv](bool header) {
    if (csv.header == !header) bad_usage("give --header or --no-header, not both");
    csv.header = header;
  };
  flag(app, "--header", "The first row names the columns", [=] { set_header(true); });
  flag(app, "--no-header", "The first row is data", [=] { set_header(false); });
  option(app, "--header-rows", "N", "The header has N rows; the first gives the names",
         [&](Text text) { csv.header_rows = parse_count(text, 1, kAnyCount); });
  option(app, "--names", "A,B", "Names the columns", [&](Text text) { csv.names = parse_names(text); });
  option(app, "--comment", "TEXT", "Skip lines that start so",
         [&](Text text) { csv.comment = not_empty(text); });
  option(app, "--skip-footer", "N", "Drop the last N lines that are not blank",
         [&](Text text) { csv.skip_footer = parse_count(text, 0, kAnyCount); });
  option(app, "--bad-rows", "FILE", "Put rows that would be errors there, and go on", [&](Text text) {
    if (text == "-") bad_usage("give the path of a file, or /dev/stderr");
    csv.bad_rows = local_path(not_empty(text));
  });
}

std::pair<std::string, Type> parse_stated_type(Text text) {
  try {
    if (const std::size_t equals = text.rfind('='); equals != std::string::npos)
      return {text.substr(0, equals), Type::parse(text.substr(equals + 1))};
  } catch (const Error&) {
    if (!is_url(text)) throw;  // It quotes the end of the query, which nothing shows to be one.
  }
  bad_usage("\"{}\" is not COL=TYPE, as in zip=string", text);
}

void add_types(CLI::App& app, CsvOptions& csv) {
  app.option_defaults()->group("Types (found from the values unless given)");
  flag(app, "--all-text", "Keep every cell's text exactly", [&] { csv.all_text = true; });
  option(app, "--type", "COL=TYPE",
         "string, binary, bool, int8..int64, uint8..uint64,\nfloat16..float64, decimal(DIGITS,SCALE), date,\n"
         "timestamp(s|ms|us|ns[,ZONE]), time(UNIT) or\nduration(UNIT); may be repeated. For JSON, COL may\n"
         "be a path such as user.id or tags[], and TYPE nested",
         [&](Text text) { csv.types.push_back(parse_stated_type(text)); });
  option(app, "--null", "TEXT", "Null, instead of NA, NULL and so on; may be repeated",
         [&](Text text) { csv.nulls.push_back(text); });
  option(app, "--decimal", "C", "The decimal mark: a point or a comma",
         [&](Text text) { csv.decimal = text == "point" ? '.' : parse_character(text); });
  option(app, "--date-format", "F", "As for strptime, such as %d/%m/%Y",
         [&](Text text) { csv.date_format = text; });
}

void add_write(CLI::App& app, Request& request) {
  CLI::App& write =
      command(app, request, write_command, "write", "Convert CSV or JSON Lines to an optcol file",
              "  optcol write orders.csv orders.ocol\n"
              "  optcol write orders.csv.gz orders.ocol --type zip=string --index order_id\n"
              "  optcol write jan.csv feb.csv sales.ocol --skip-footer 1\n"
              "  optcol write docs.jsonl docs.ocol --type 'tokens[]=int32'");
  option(write, "IN", "",
         "CSV or JSON, perhaps compressed; - is standard input.\nSeveral are joined by the names of "
         "their columns",
         [&](Text text) { request.files.push_back(local_path(text)); })
      ->required();
  // The last of these is OUT.
  option(write, "OUT", "", "The optcol file; it changes only if all goes well",
         [&](Text text) { request.files.push_back(local_path(text)); })
      ->required()
      ->expected(1, -1)
      ->allow_extra_args();
  flag(write, "--append", "OUT is a folder, which gets the rows as one more file",
       [&] { request.append = true; });
  option(write, "--input", "csv|json", "What IN holds (found from its content unless given)",
         [&](Text text) { request.input = static_cast<InputFormat>(parse_choice(text, kInputs)); });
  write.callback([&request] {
    request.command = write_command;
    request.output = request.files.back();
    request.files.pop_back();
  });
  add_threads(write, request);
  add_storage(write, request.writer);
  add_dialect(write, request.csv);
  add_types(write, request.csv);
}

// Else it is meant for a row, rightly or not.
bool names_files(Text text) {
  if (text.find_first_not_of("0123456789:") == text.npos) return false;
  return text.ends_with(".ocol") || text.find_first_of("/*") != text.npos || access(text.c_str(), F_OK) == 0;
}

// The words after FILE are more files, until one is not. Where keys follow --by, which may look like
// anything, all words before it are.
void take_more_files(const CLI::App& get, Request& request) {
  std::ptrdiff_t before_by = 0;
  for (const CLI::Option* given : get.parse_order()) {
    if (given->get_name() == "--by") break;
    before_by += given->get_name() == "ROW" ? 1 : 0;
  }
  std::vector<std::string>& words = request.rows;
  const bool keys_follow = request.by && (request.keys_from || before_by != std::ssize(words));
  const auto end = keys_follow ? words.begin() + before_by : std::ranges::find_if_not(words, names_files);
  request.files.insert(request.files.end(), words.begin(), end);
  words.erase(words.begin(), end);
}

void add_get(CLI::App& app, Request& request) {
  CLI::App& get = command(app, request, get_command, "get", "Print rows by number or by key",
                          "  optcol get orders.ocol 7 3 10:20 --columns order_id,total\n"
                          "  optcol get orders.ocol --by order_id A-1017 B-2044\n"
                          "  seq 0 100 999 | optcol get orders.ocol --rows-from - --format jsonl");
  option(get, "ROW", "", "Rows count from 0; 10:20 is rows 10 to 19.\nWith --by, keys",
         [&](Text text) { request.rows.push_back(text); })
      ->expected(0, -1)
      ->allow_extra_args();
  option(get, "--rows-from", "FILE|-", "Read more rows from a file or standard input",
         [&](Text text) { request.rows_from = text; });
  option(get, "--by", "COL",
         "Find the rows that have these keys in the column.\nFiles come before it, and keys after",
         [&](Text text) { request.by = text; });
  option(get, "--keys-from", "FILE|-", "Read more keys, one on each line",
         [&](Text text) { request.keys_from = text; });
  add_output(get, request);
  add_url_options(get, request.url);
}

void add_scan(CLI::App& app, Request& request) {
  CLI::App& scan =
      command(app, request, scan_command, "scan", "Print all rows, or those that match",
              "  optcol scan orders.ocol > orders.csv\n"
              "  optcol scan log.ocol --where \"url contains 'github' and status >= 400\" --count");
  option(scan, "--where", "TEST",
         "Tests of columns: = != < <= > >= in (...), between,\nis null, starts with, ends with, contains, "
         "like;\n"
         "joined by and, or, not",
         [&](Text text) {
           if (request.where) bad_usage("give it once, and join the tests with \"and\"");
           request.where = text;
         });
  option(scan, "--limit", "N", "Stop after N rows",
         [&](Text text) { request.limit = parse_count(text, 0, kAnyCount); });
  flag(scan, "--count", "Print only the number of rows", [&] { request.count = true; });
  flag(scan, "--row-numbers", "Add the number that get takes", [&] { request.row_numbers = true; });
  flag(scan, "--skip-damaged", "Print what is readable, and name the lost rows",
       [&] { request.skip_damaged = true; });
  add_output(scan, request);
  add_url_options(scan, request.url);
}

[[noreturn]] void refuse(const CLI::App& app, const CLI::ParseError& error) {
  const std::vector<CLI::App*> used = app.get_subcommands();
  const std::string help = used.empty() ? "optcol --help" : "optcol " + used[0]->get_name() + " --help";
  const std::vector<std::string> unused = app.remaining(true);
  const auto odd = std::find_if(unused.begin(), unused.end(), [](Text text) { return text != "--"; });
  if (odd != unused.end()) {
    const char* fault = odd->starts_with('-') ? "there is no option"
                        : used.empty()        ? "there is no command"
                                              : "nothing takes";
    bad_usage("{} \"{}\"; see {}", fault, *odd, help);
  }
  if (used.empty()) bad_usage("give a command: write, get, scan, inspect or verify; see {}", help);
  bad_usage("{}; see {}", error.what(), help);
}

}  // namespace

Request parse_arguments(std::span<const std::string> arguments) {
  Request request;
  CLI::App app("Small columnar files, in which any row is read at once.", "optcol");
  app.formatter(std::make_shared<HelpFormatter>());
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", "optcol " OPTCOL_VERSION)->description("Print the version");
  app.require_subcommand(1)->group("Commands");
  add_write(app, request);
  add_get(app, request);
  add_scan(app, request);
  CLI::App& inspect =
      command(app, request, inspect_command, "inspect", "Show each column's type, encodings and size",
              "  optcol inspect orders.ocol\n  optcol inspect orders.ocol --json");
  flag(inspect, "--json", "Print one JSON object, with more detail", [&] { request.json = true; });
  add_url_options(inspect, request.url);
  CLI::App& verify = command(app, request, verify_command, "verify", "Check every byte of a file",
                             "  optcol verify orders.ocol");
  add_url_options(verify, request.url);
  app.footer(
      "Examples:\n  optcol write orders.csv orders.ocol\n  optcol get orders.ocol 0 10:20\n  optcol scan "
      "--help\n\n"
      "The exit status is 1 for bad data or I/O, and 2 for bad usage.");

  try {
    // After "--", CLI11 would leave a command that has all that it requires.
    const auto by = std::ranges::find_if(
        arguments, [](Text text) { return text == "--by" || text.starts_with("--by="); });
    const auto dashes = std::find(by, arguments.end(), "--");
    std::vector<std::string> reversed(std::make_reverse_iterator(dashes), arguments.rend());
    app.parse(reversed);
    if (request.command == get_command) take_more_files(*app.get_subcommand("get"), request);
    if (dashes != arguments.end()) request.rows.insert(request.rows.end(), dashes + 1, arguments.end());
  } catch (const CLI::CallForVersion& version) {
    print(std::string(version.what()) + "\n");
  } catch (const CLI::Success&) {
    print(app.help());
  } catch (const CLI::ParseError& error) {
    refuse(app, error);
  }
  return request;
}

}  // namespace optcol::cli
