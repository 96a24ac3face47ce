// Converts JSON records to an optcol file; docs/json.md gives the rules. Calls share no state.
#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "optcol/csv.h"

namespace optcol {

struct JsonOptions {
  std::string encoding{};  // Any name that iconv knows. By default UTF-8, or UTF-16 or UTF-32 with a mark.
  // By path, as in "user.id" and "tags[]". A value that does not fit is an error.
  std::vector<std::pair<std::string, Type>> types{};

  // As in CsvOptions.
  std::function<void(const std::string&)> on_note{};
  std::function<void(const CsvProgress&)> on_progress{};
  Schema table{};
};

// Reads objects that follow each other, as in JSON Lines, or one array of them. Otherwise as convert_csv.
OPTCOL_API CsvResult convert_json(const std::string& input, const std::string& output,
                                  const JsonOptions& json = {}, const WriterOptions& writer = {});

}  // namespace optcol
