#include "csv/sniff/names.h"

#include <fmt/format.h>

#include <unordered_map>
#include <utility>

#include "csv/values/spelling.h"

namespace optcol::csv {

std::vector<std::string> name_columns(std::span<const Cell> header, std::size_t width, std::size_t reported,
                                      bool keep_spaces, std::uint64_t line, Notes& notes) {
  std::vector<std::string> names(width);
  // For each name in use: the column that has it, and the last suffix tried.
  std::unordered_map<std::string, std::pair<std::size_t, std::size_t>> taken;
  for (std::size_t i = 0, trimmed = 0; i < header.size() && i < width; ++i) {
    names[i] = header[i].quoted || keep_spaces ? header[i].text() : trim(header[i].text());
    if (!names[i].empty() && names[i].size() != header[i].size && trimmed++ == 0) {
      notes.say(line,
                fmt::format("dropped the spaces around column names, as in {}", excerpt(header[i].text())));
    }
    taken.try_emplace(names[i], i, 1);
  }

  std::size_t renamed = 0;
  std::string example;
  for (std::size_t i = 0; i < width; ++i) {
    if (!names[i].empty() && taken[names[i]].first == i) continue;
    const std::string stem = names[i].empty() ? fmt::format("column{}", i + 1) : names[i];
    std::string name = stem;
    while (!taken.try_emplace(name, i, 1).second) name = fmt::format("{}_{}", stem, ++taken[stem].second);
    names[i] = std::move(name);
    if (i < reported && renamed++ == 0) example = fmt::format("column {} is {}", i + 1, excerpt(names[i]));
  }
  if (renamed != 0 && !header.empty()) {
    notes.say(line, fmt::format("renamed {} with an empty or repeated name: {}", counted(renamed, "column"),
                                example));
  }
  return names;
}

}  // namespace optcol::csv
