// The benchmarks' input, and what their reports share.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "base/strings.h"

namespace optcol::bench {

struct TextColumn {
  std::string name;
  StringList values;
};

// Each file of a folder, by name, or a single file. A line is a value. Files without text are left out.
std::vector<TextColumn> read_columns(const std::string& path);

double geometric_mean(std::span<const double> numbers);

// In quotes, for JSON.
std::string json_string(std::string_view text);

struct Options {
  std::string path;
  std::string peers;  // The library of Rust peers, if there is one.
  bool json = false;
  bool brief = false;
};

void run_codec(const Options& options);
void run_ablation(const Options& options);

}  // namespace optcol::bench
