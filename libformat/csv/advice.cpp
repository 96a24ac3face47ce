#include "csv/advice.h"

#include <fmt/format.h>

#include "csv/sniff/preamble.h"
#include "input/notes.h"

namespace optcol::csv {
namespace {

constexpr std::string_view kEscapeAdvice = "if backslashes escape, pass --escape '\\'";

bool holds_pair(std::string_view text, char first, char second) {
  return text.find(std::string{first, second}) != std::string_view::npos;
}

}  // namespace

std::string advise_on_long_row(const LongRow& row, const Dialect& dialect, const CsvOptions& options) {
  constexpr std::uint64_t kFooterLines = 3;
  if (std::string advice = advise_on_remark(row.text); !advice.empty() && !row.starts_table) return advice;
  if (!dialect.escape && (holds_pair(row.text, '\\', '"') || holds_pair(row.text, '\\', dialect.delimiter)))
    return std::string(kEscapeAdvice);
  if (dialect.quote != '\'' && (row.text.starts_with('\'') || holds_pair(row.text, dialect.delimiter, '\'')))
    return "if single quotes enclose cells, pass --quote \"'\"";
  if (!options.names.empty() && row.is_first) return "--names needs a name for each column";
  const std::string skip = fmt::format("pass --skip {}", row.line - 1);
  const std::string one_value = fmt::format("if each line is one value, pass --delimiter {}",
                                            dialect.delimiter == '\t' || dialect.aligned ? "'\\x01'" : "tab");
  if (row.starts_table && !row.is_first) {
    return fmt::format("if a second table starts here, {} to read it, or {} to drop it{}", skip,
                       advise_skip_footer(row.rest, options), row.columns == 1 ? "; " + one_value : "");
  }
  const std::string title = row.is_first ? "; if the table starts here, " + skip : "";
  if (row.columns == 1) return one_value + title;
  const bool is_last = !row.is_first && row.rest && *row.rest <= kFooterLines;
  return "quote any cell that holds the delimiter, or pass --bad-rows FILE to set such rows aside" +
         (is_last ? "; if it is a footer, " + advise_skip_footer(row.rest, options) : title);
}

std::string advise_on_quote(std::string_view text, const Dialect& dialect) {
  const bool escaped = !dialect.escape && holds_pair(text.substr(0, text.find_first_of("\r\n")), '\\',
                                                     dialect.quote.value_or('"'));
  return std::string(escaped ? kEscapeAdvice : "if quotes are plain text here, pass --quote none");
}

std::string advise_skip_footer(std::optional<std::uint64_t> lines, const CsvOptions& options) {
  return lines ? fmt::format("pass --skip-footer {}", *lines + options.skip_footer)
               : "pass --skip-footer with the number of lines from here on";
}

std::string advise_on_remark(std::string_view line) {
  const std::string_view mark = comment_mark(line);
  return mark.empty() ? "" : "if such lines are comments, pass --comment " + shell_word(mark);
}

}  // namespace optcol::csv
