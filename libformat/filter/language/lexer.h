// Cuts a predicate's text into tokens. Belongs to one thread.
#pragma once

#include "filter/language/tree.h"

namespace optcol::filter {

struct Token {
  enum class Kind : std::uint8_t {
    end,
    word,    // A keyword or a column's name.
    name,    // In double quotes.
    string,  // In single quotes.
    number,  // Starts as a number does. May be a date or a time.
    sign,    // An operator, a parenthesis or a comma.
  };

  Kind kind = Kind::end;
  std::string text{};  // Without its quotes.
  Origin origin{};

  // Whether this is that sign, or that keyword in any case.
  bool is(std::string_view lower) const noexcept;
};

class Lexer {
 public:
  explicit Lexer(std::string_view text);

  const Token& peek() const noexcept { return next_; }
  Token take();

 private:
  Token read();
  std::string read_quoted(const Origin& origin);
  Token read_name(const Origin& origin);

  std::shared_ptr<const std::string> text_;
  std::string_view rest_;
  Token next_;
};

}  // namespace optcol::filter
