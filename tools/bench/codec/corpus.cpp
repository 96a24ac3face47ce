#include "corpus.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "base/fail.h"

namespace optcol::bench {

std::vector<TextColumn> read_columns(const std::string& path) {
  namespace fs = std::filesystem;
  std::vector<fs::path> files;
  if (fs::is_directory(path)) {
    for (const auto& entry : fs::directory_iterator(path)) {
      if (entry.is_regular_file()) files.push_back(entry.path());
    }
    std::sort(files.begin(), files.end());
  } else {
    files.emplace_back(path);
  }
  std::vector<TextColumn> columns;
  for (const fs::path& file : files) {
    std::ifstream in(file, std::ios::binary);
    if (!in) fail(Error::Kind::io, "cannot read {}", file.string());
    if (fs::file_size(file) >> 30 != 0) fail(Error::Kind::input, "{} is over 1 GiB", file.string());
    TextColumn column{file.filename().string(), {}};
    for (std::string line; std::getline(in, line);) column.values.push(line);
    if (!column.values.data.empty()) columns.push_back(std::move(column));
  }
  if (columns.empty()) fail(Error::Kind::input, "{} has no file with a value on each line", path);
  return columns;
}

double geometric_mean(std::span<const double> numbers) {
  double sum = 0;
  for (const double number : numbers) sum += std::log(number);
  return std::exp(sum / static_cast<double>(numbers.size()));
}

std::string json_string(std::string_view text) {
  std::string out = "\"";
  for (const char c : text) {
    const bool plain = static_cast<unsigned char>(c) >= ' ' && c != '"' && c != '\\';
    out += plain ? std::string(1, c) : fmt::format("\\u{:04x}", int{c});
  }
  return out + '"';
}

}  // namespace optcol::bench
