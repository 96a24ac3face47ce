#include "csv/values/spelling.h"

#include <algorithm>

#include "csv/values/dates.h"
#include "types/number.h"

namespace optcol::csv {

bool is_null_word(std::string_view text) noexcept {
  constexpr std::string_view kWords[] = {"na",  "null", "n/a",  "nan",    "none",  "nil",
                                         "nat", "#n/a", "<na>", "(null)", "<null>"};
  return text == "\\N" ||
         std::ranges::any_of(kWords, [&](std::string_view word) { return equals_folded(text, word); });
}

std::optional<bool> parse_boolean(std::string_view text, bool loosely) noexcept {
  const auto is = [&](std::string_view word) { return equals_folded(text, word); };
  if (is("true") || (loosely && (is("t") || is("yes") || is("y") || is("1")))) return true;
  if (is("false") || (loosely && (is("f") || is("no") || is("n") || is("0")))) return false;
  return std::nullopt;
}

bool is_hex(std::string_view text) noexcept {
  return text.starts_with("\\x") && text.size() % 2 == 0 &&
         std::all_of(text.begin() + 2, text.end(),
                     [](char c) { return is_digit(c) || (c >= 'a' && c <= 'f'); });
}

void append_unhexed(std::string_view text, Buffer& out) {
  const auto nibble = [](char c) { return is_digit(c) ? c - '0' : c - 'a' + 10; };
  std::uint8_t* to = out.extend(text.size() / 2 - 1);
  for (std::size_t i = 2; i < text.size(); i += 2)
    *to++ = static_cast<std::uint8_t>(nibble(text[i]) * 16 + nibble(text[i + 1]));
}

Look look_of(std::string_view cell) noexcept {
  cell = trim(cell);
  if (cell.empty() || is_null_word(cell)) return Look::null;
  for (const char mark : {'.', ','}) {
    if (const std::optional<Number> number = parse_number(cell, mark)) {
      return (number->traits & (Number::kMark | Number::kExponent)) != 0 ? Look::real : Look::integer;
    }
  }
  if (parse_special(cell)) return Look::real;
  if (parse_boolean(cell)) return Look::boolean;
  if (parse_date(cell).any()) return Look::time;
  return is_hex(cell) ? Look::hex : Look::text;
}

std::string code_pattern(std::string_view cell) {
  cell = trim(cell);
  if (cell.find(' ') == std::string_view::npos) {
    if (cell.find("://") != std::string_view::npos) return "url";
    if (cell.starts_with('/') && cell.size() > 1) return "path";
    const std::size_t at = cell.find('@');
    if (at != 0 && at != std::string_view::npos && cell.find('.', at) != std::string_view::npos)
      return "address";
  }
  const auto digits = static_cast<std::size_t>(std::count_if(cell.begin(), cell.end(), is_digit));
  if (digits < 4 || digits * 4 < cell.size()) return {};
  std::string punctuation;
  for (const char c : cell) {
    if (!is_digit(c) && !is_letter(c) && (c & 128) == 0) punctuation += c;
  }
  return punctuation.empty() ? std::to_string(cell.size()) : punctuation;
}

bool is_plain_text(std::string_view cell) noexcept {
  const Look look = look_of(cell);
  if (look != Look::integer) return look == Look::text;
  cell = trim(cell);
  return cell.size() > 1 && cell[0] == '0';
}

bool could_be_data(std::string_view name) {
  return name != trim(name) || name.find_first_of(";|\t") != std::string_view::npos ||
         name.starts_with("\uFEFF") || name.starts_with('#') || name.starts_with("sep=") ||
         look_of(name) != Look::text || !code_pattern(name).empty();
}

}  // namespace optcol::csv
