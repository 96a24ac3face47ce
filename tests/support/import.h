// Converts CSV in memory and describes the result in a form that is easy to compare.
#pragma once

#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "csv/converter.h"

namespace optcol::csv {

struct Imported {
  std::string file;
  Schema schema;
  std::string names;  // "a|b"
  std::string types;  // "int64|string"
  std::string rows;   // "1|'x' 2|-": strings in quotes, a dash for null, dates and times as numbers.
  std::string notes;  // A line each.
  std::string bad_rows;
  std::string error;
  unsigned passes = 0;
};

std::string describe_rows(const Batch& batch);

Imported import_from(Inputs inputs, CsvOptions options = {}, const Limits& limits = {}, unsigned threads = 1);
inline Imported import_from(const std::unique_ptr<Input>& input, const CsvOptions& options = {},
                            const Limits& limits = {}, unsigned threads = 1) {
  return import_from(Inputs(&input, 1), options, limits, threads);
}
// The input is called "in".
Imported import_text(std::string_view text, const CsvOptions& options = {}, const Limits& limits = {});

inline bool has(const std::string& text, std::string_view part) {
  return text.find(part) != std::string::npos;
}

inline std::string repeat(std::string_view text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

}  // namespace optcol::csv
