#include "csv/options.h"

#include <charconv>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "base/ascii.h"
#include "base/fail.h"
#include "base/utf8.h"
#include "csv/split/scan.h"
#include "input/notes.h"
#include "types/types.h"

namespace optcol::csv {
namespace {

// Takes what follows a backslash: t, a backslash, xHH, uHHHH or three octal digits.
char take_escape(std::string_view& text) {
  if (take_char(text, 't')) return '\t';
  if (take_char(text, '\\')) return '\\';
  const std::size_t digits = take_char(text, 'x') ? 2 : take_char(text, 'u') ? 4 : 3;
  const std::string_view code = text.substr(0, digits);
  unsigned value = 128;
  const char* end = std::from_chars(code.data(), code.data() + code.size(), value, digits == 3 ? 8 : 16).ptr;
  if (end != code.data() + digits || value >= 128)
    fail(Error::Kind::usage, R"(an escape in the delimiter must be \t, \\ or an ASCII code such as \x01)");
  text.remove_prefix(digits);
  return static_cast<char>(value);
}

std::string spell_out_delimiter(std::string_view text) {
  if (const std::optional<char> named = named_character(text)) return {*named};
  if (text.size() == 1) return std::string(text);
  std::string delimiter;
  while (!text.empty()) {
    const char c = text[0];
    text.remove_prefix(1);
    delimiter += c == '\\' ? take_escape(text) : c;
  }
  return delimiter;
}

void check_text(std::string_view text, std::string_view role) {
  if (!is_utf8(text) || text.find_first_of(std::string_view("\r\n\0", 3)) != std::string_view::npos)
    fail(Error::Kind::usage, "the {} must be UTF-8 without NUL or a line end", role);
}

void check_layout(const CsvOptions& options) {
  const std::string& text = options.delimiter_text;
  check_text(text, "delimiter");
  check_text(options.comment, "start of a comment");
  for (const std::optional<char> c : {options.quote, options.escape}) {
    if (c && (text == CsvOptions::kWhitespace ? *c == ' ' || *c == '\t' : text.find(*c) != std::string::npos))
      fail(Error::Kind::usage, "the delimiter must differ from the quote and the escape");
  }
  if (options.header_rows != 0 && options.header == false)
    fail(Error::Kind::usage, "give --header-rows or --no-header, not both");
  std::set<std::string_view> names;
  for (const std::string& name : options.names) {
    if (name.empty() || !is_utf8(name) || !names.insert(name).second)
      fail(Error::Kind::usage, "the names must be UTF-8, and neither empty nor repeated, unlike {}",
           excerpt(name));
  }
}

void check_options(const CsvOptions& options) {
  const auto check = [](std::optional<char> c, std::string_view role) {
    if (c && (*c == '\n' || *c == '\r' || (*c & 128) != 0 || (*c == '\0' && role != "quote"))) {
      fail(Error::Kind::usage, "the {} must be an ASCII character other than NUL and the line ends", role);
    }
  };
  check(options.delimiter, "delimiter");
  check(options.quote, "quote");
  check(options.escape, "escape");
  if (options.delimiter && (options.delimiter == options.quote || options.delimiter == options.escape)) {
    fail(Error::Kind::usage, "the delimiter must differ from the quote and the escape");
  }
  if (options.decimal && options.decimal != '.' && options.decimal != ',') {
    fail(Error::Kind::usage, "the decimal mark must be a point or a comma");
  }
  for (const auto& [name, type] : options.types) {
    if (!is_valid_type(type)) fail(Error::Kind::usage, "the type for column {} is not valid", excerpt(name));
    if (is_nested(type.id)) {
      fail(Error::Kind::usage, "column {} cannot be a {}, since cells of CSV are not nested; JSON Lines are",
           excerpt(name), type_id_name(type.id));
    }
  }
}

}  // namespace

std::optional<char> named_character(std::string_view name) noexcept {
  constexpr std::pair<std::string_view, char> kNames[] = {{"tab", '\t'},      {"\\t", '\t'}, {"comma", ','},
                                                          {"semicolon", ';'}, {"pipe", '|'}, {"space", ' '},
                                                          {"backslash", '\\'}};
  for (const auto& [known, character] : kNames) {
    if (name == known) return character;
  }
  return std::nullopt;
}

CsvOptions settle_options(CsvOptions options) {
  std::string& text = options.delimiter_text;
  if (options.delimiter && !text.empty())
    fail(Error::Kind::usage, "set delimiter or delimiter_text, not both");
  text = spell_out_delimiter(text);
  if (text.size() == 1) options.delimiter = std::exchange(text, {})[0];
  check_options(options);
  check_layout(options);
  if (!text.empty()) options.delimiter = with_delimiter({}, text).delimiter;
  if (options.header_rows != 0) options.header = true;
  return options;
}

}  // namespace optcol::csv
