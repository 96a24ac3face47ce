// What the command line asks for, and the commands that do it. Each returns the exit status, or throws.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/cli.h"
#include "optcol/csv.h"
#include "optcol/io.h"
#include "optcol/text.h"

namespace optcol::cli {

inline constexpr int kBadData = 1;
inline constexpr int kBadUsage = 2;

enum class InputFormat : std::uint8_t { csv, json };

struct Request {
  int (*command)(const Request&) = nullptr;
  std::vector<std::string> files;
  unsigned threads = 0;
  UrlOptions url;

  std::string output;
  bool append = false;
  std::optional<InputFormat> input;
  CsvOptions csv;  // Its encoding and types hold for JSON too.
  WriterOptions writer;
  TableOpener open_table = nullptr;

  std::vector<std::string> columns;  // Each is a list.
  std::optional<TextFormat> format;
  std::vector<std::string> rows;  // With `by`, keys.
  std::optional<std::string> rows_from;
  std::optional<std::string> by;
  std::optional<std::string> keys_from;
  std::optional<std::string> where;
  std::uint64_t limit = std::numeric_limits<std::uint64_t>::max();
  bool count = false;
  bool row_numbers = false;
  bool skip_damaged = false;
  bool json = false;
};

// Prints help or the version if asked to, and then leaves `command` null. Throws Error::Kind::usage.
Request parse_arguments(std::span<const std::string> arguments);

int write_command(const Request& request);
int get_command(const Request& request);
int scan_command(const Request& request);
int inspect_command(const Request& request);
int verify_command(const Request& request);

}  // namespace optcol::cli
