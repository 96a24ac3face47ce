#include "filter/language/lexer.h"

#include <algorithm>
#include <utility>

#include "base/ascii.h"
#include "base/fail.h"

namespace optcol::filter {
namespace {

bool in_word(char c) { return is_digit(c) || is_letter(c) || c == '_' || c == '.' || (c & 0x80) != 0; }

bool in_number(char c) { return in_word(c) || c == '+' || c == '-' || c == ':'; }

// What to write instead of the signs of other languages.
std::string_view advice_for(std::string_view rest) {
  constexpr std::pair<std::string_view, std::string_view> kAdvice[] = {
      {"&", "write \"and\""},
      {"|", "write \"or\""},
      {"!", R"(write "not" or "!=")"},
      {"~", R"(write "contains" or "like")"},
      {"`", "a column's name goes in double quotes"},
      {"[", "a list goes in parentheses"},
      {"\u2018", "strings go in straight quotes"},
      {"\u201C", "strings go in straight single quotes"}};
  for (const auto& [start, advice] : kAdvice) {
    if (rest.starts_with(start)) return advice;
  }
  return {};
}

}  // namespace

bool Token::is(std::string_view lower) const noexcept {
  return (kind == Kind::word || kind == Kind::sign) && equals_folded(text, lower);
}

Lexer::Lexer(std::string_view text)
    : text_(std::make_shared<const std::string>(text)), rest_(*text_), next_(read()) {}

Token Lexer::take() { return std::exchange(next_, read()); }

std::string Lexer::read_quoted(const Origin& origin) {
  const char quote = rest_[0];
  std::string text;
  while (true) {
    const std::size_t end = rest_.find(quote, 1);
    if (end == std::string_view::npos) {
      origin.refuse(fmt::format("this quote is never closed (a {0} inside quotes is written {0}{0})", quote));
    }
    text += rest_.substr(1, end - 1);
    rest_.remove_prefix(end + 1);
    if (!rest_.starts_with(quote)) return text;
    text += quote;
  }
}

// A path in which some names are quoted, as in user."first name".
Token Lexer::read_name(const Origin& origin) {
  std::string path;
  for (bool more = true; more;) {
    if (rest_.starts_with('"')) {
      path += read_quoted(origin);
      more = rest_.starts_with('.');
    } else {
      const auto size = static_cast<std::size_t>(std::ranges::find_if_not(rest_, in_word) - rest_.begin());
      path += rest_.substr(0, size);
      rest_.remove_prefix(size);
      more = path.ends_with('.') && rest_.starts_with('"');
    }
  }
  return {Token::Kind::name, path, origin};
}

Token Lexer::read() {
  rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(" \t\r\n")));
  const Origin origin{text_, text_->size() - rest_.size()};
  const auto token = [&](Token::Kind kind, std::size_t size) {
    const std::string_view text = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return Token{kind, std::string(text), origin};
  };
  const auto run = [&](bool (*belongs)(char)) {
    return static_cast<std::size_t>(std::find_if_not(rest_.begin(), rest_.end(), belongs) - rest_.begin());
  };

  if (rest_.empty()) return token(Token::Kind::end, 0);
  const char first = rest_[0];
  if (first == '\'') return {Token::Kind::string, read_quoted(origin), origin};
  if (first == '"') return read_name(origin);
  for (const std::string_view sign : {"<=", ">=", "!=", "<>", "==", "=", "<", ">", "(", ")", ","}) {
    if (rest_.starts_with(sign)) return token(Token::Kind::sign, sign.size());
  }
  if (is_digit(first) || first == '.' || first == '+' || first == '-') {
    return token(Token::Kind::number, run(in_number));
  }
  if (const std::string_view advice = advice_for(rest_); !advice.empty()) {
    origin.refuse(fmt::format("this sign has no meaning here; {}", advice));
  }
  if (in_word(first))
    return rest_.substr(run(in_word) - 1).starts_with(".\"") ? read_name(origin)
                                                             : token(Token::Kind::word, run(in_word));
  origin.refuse(fmt::format("{} has no meaning here; strings go in single quotes, and names in double quotes",
                            in_quotes(rest_.substr(0, 1))));
}

}  // namespace optcol::filter
