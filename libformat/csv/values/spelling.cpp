#include "csv/values/spelling.h"

#include <algorithm>

#include "csv/values/dates.h"
#include "types/extension.h"

namespace optcol::csv {
namespace {

// The length of the currency sign that `text` starts with, or 0. A dollar may have a country, as in R$.
std::size_t currency_length(std::string_view text) noexcept {
  const std::size_t letters = text.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ");
  if (letters <= 2 && text[letters] == '$') return letters + 1;
  const std::string_view two = text.substr(0, 2), three = text.substr(0, 3);
  if (two >= "\u00A3" && two <= "\u00A5") return 2;  // From the pound to the yen. A cent is no whole unit.
  const bool wide = (three >= "\u20A0" && three <= "\u20BF") || three == "\u0E3F" || three == "\uFFE5";
  return wide ? 3 : 0;
}

// Letters beside a number are a currency only if they are a common one's.
bool take_currency_name(std::string_view& text) noexcept {
  constexpr std::string_view kNames[] = {"AUD", "BRL", "CAD", "CHF",  "CNY", "CZK", "DKK", "EUR",
                                         "GBP", "HUF", "INR", "JPY",  "MXN", "NOK", "PLN", "RUB",
                                         "SEK", "USD", "Fr.", "Ft",   "Kč",  "Rs.", "Rs",  "kr.",
                                         "kr",  "lei", "zł",  "руб.", "руб", "元",  "円",  "원"};
  for (const std::string_view name : kNames) {
    if (text.starts_with(name)) return text.remove_prefix(name.size()), true;
    if (text.ends_with(name)) return text.remove_suffix(name.size()), true;
  }
  return false;
}

bool take_currency(std::string_view& text) noexcept {
  const std::size_t size = text.size();
  text.remove_prefix(currency_length(text));
  for (std::size_t length = std::min<std::size_t>(3, size); length != 0 && text.size() == size; --length) {
    if (currency_length(text.substr(size - length)) == length) text.remove_suffix(length);
  }
  return text.size() != size || take_currency_name(text);
}

bool take_negation(std::string_view& text) noexcept {
  if (text.starts_with('(') && text.ends_with(')')) {
    text.remove_prefix(1);
  } else if (!text.ends_with('-')) {
    return take_char(text, '-');
  }
  text.remove_suffix(1);
  return true;
}

}  // namespace

std::optional<Number> parse_amount(std::string_view text, char mark) noexcept {
  // The minus or the brackets may be on either side of the sign.
  bool negated = take_negation(text);
  const bool has_currency = take_currency(text = trim(text));
  negated = negated || take_negation(text = trim(text));
  if (negated && has_currency && trim(text).empty())
    return parse_number("0", mark);  // Accountants write $ -.
  std::optional<Number> number = negated || has_currency ? parse_number(trim(text), mark) : std::nullopt;
  if (!number || (negated && (number->negative || (number->traits & Number::kPlus) != 0)))
    return std::nullopt;
  number->negative = number->negative || negated;
  return number;
}

bool is_colour(std::string_view text) noexcept {
  return (text.size() == 4 || text.size() == 7 || text.size() == 9) && text[0] == '#' &&
         text.find_first_not_of("0123456789abcdefABCDEF", 1) == std::string_view::npos;
}

bool starts_as_html(std::string_view text) noexcept {
  // An XML declaration and comments may come first.
  for (;;) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    const std::string_view close = text.starts_with("<?xml") ? "?>" : text.starts_with("<!--") ? "-->" : "";
    if (close.empty() || text.find(close) == std::string_view::npos) break;
    text.remove_prefix(text.find(close) + close.size());
  }
  constexpr std::string_view kTags[] = {"<!doctype html", "<html",  "<head",  "<body",   "<meta",
                                        "<table",         "<title", "<style", "<script", "<link",
                                        "<div",           "<br",    "<h1"};
  return std::ranges::any_of(kTags, [&](std::string_view tag) {
    return equals_folded(text.substr(0, tag.size()), tag) &&
           text.find_first_of("> \t\r\n", tag.size()) == tag.size();
  });
}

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

bool append_uuid(std::string_view text, Buffer& out) {
  if (text.size() == 34 && is_hex(text)) return append_unhexed(text, out), true;
  const std::optional<std::string> bytes = parse_uuid(text);
  if (bytes) out.append(*bytes);
  return bytes.has_value();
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
  if (is_colour(cell)) return "colour";
  for (const char mark : {'.', ','}) {
    const bool is_share = cell.ends_with('%') && parse_number(trim(cell.substr(0, cell.size() - 1)), mark);
    if (is_share || parse_amount(cell, mark)) return std::string(kAmountPattern);
  }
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
         name.starts_with("\uFEFF") || name.starts_with('#') || name.starts_with("// ") ||
         name.starts_with("-- ") || name.starts_with("% ") || starts_as_html(name) ||
         name.starts_with("sep=") || look_of(name) != Look::text || !code_pattern(name).empty();
}

}  // namespace optcol::csv
