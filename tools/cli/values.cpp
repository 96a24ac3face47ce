#include "cli/values.h"

#include <algorithm>
#include <charconv>
#include <limits>
#include <optional>

#include "cli/internals.h"
#include "cli/terminal.h"
#include "cli/usage.h"

namespace optcol::cli {
namespace {

std::optional<std::uint64_t> whole_number(std::string_view text) {
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return value;
}

// Removes a quoted name from the front of `list`.
std::string take_quoted(std::string_view& list) {
  std::string name;
  for (;;) {
    const std::size_t close = list.find('"', 1);
    if (close == std::string_view::npos) bad_usage("the quote in {} is never closed", list);
    name += list.substr(1, close - 1);
    list.remove_prefix(close + 1);
    if (!list.starts_with('"')) return name;
    name += '"';
  }
}

}  // namespace

std::uint64_t parse_count(std::string_view text, std::uint64_t least, std::uint64_t most) {
  const std::optional<std::uint64_t> value = whole_number(text);
  if (!value) bad_usage("\"{}\" is not a whole number of {} or more", text, least);
  if (*value < least) bad_usage("{} is too small; the least is {}", text, least);
  if (*value > most) bad_usage("{} is too large; the most is {}", text, most);
  return *value;
}

char parse_character(std::string_view text) {
  if (const std::optional<char> named = csv::named_character(text)) return *named;
  if (text.size() != 1 || static_cast<std::uint8_t>(text[0]) > 127) {
    bad_usage("\"{}\" is not one ASCII character, or a name such as tab or semicolon", text);
  }
  return text[0];
}

std::size_t parse_choice(std::string_view text, std::span<const std::string_view> choices) {
  std::string all;
  for (std::size_t i = 0; i < choices.size(); ++i) {
    if (choices[i] == text) return i;
    all.append(i == 0 ? "" : i + 1 == choices.size() ? " or " : ", ").append(choices[i]);
  }
  bad_usage("\"{}\" is not known; use {}", text, all);
}

std::vector<std::string> parse_names(std::string_view list) {
  std::vector<std::string> names;
  for (;;) {
    std::string name = list.starts_with('"') ? take_quoted(list) : "";
    const std::size_t comma = list.find(',');
    names.push_back(name.append(list.substr(0, comma)));
    if (comma == std::string_view::npos) return names;
    list.remove_prefix(comma + 1);
  }
}

RowRange parse_rows(std::string_view text, std::uint64_t rows) {
  const std::size_t colon = text.find(':');
  const bool range = colon != std::string_view::npos;
  const auto begin = colon == 0 ? 0 : whole_number(text.substr(0, colon));
  const auto end = !range || colon + 1 == text.size() ? std::numeric_limits<std::uint64_t>::max()
                                                      : whole_number(text.substr(colon + 1));
  if (!begin || !end) {
    bad_usage("\"{}\" is not a row; rows count from 0, and 10:20 is rows 10 to 19",
              without_secrets(text).substr(0, 60));
  }
  if (*end < *begin) bad_usage("the range {} ends before it begins", text);
  if (*begin >= rows && !(range && (*begin == 0 || (*begin == rows && *end == rows)))) {
    bad_usage("there is no row {}: the file has {}, counted from 0", *begin, counted(rows, "row"));
  }
  return {*begin, range ? std::min(*end, rows) : *begin + 1};
}

}  // namespace optcol::cli
