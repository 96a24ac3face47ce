// Predicate::parse, by recursive descent. docs/filters.md has the grammar.
#include <optional>

#include "base/fail.h"
#include "filter/language/lexer.h"
#include "filter/language/literal.h"
#include "types/moment.h"

namespace optcol {
namespace filter {
namespace {

struct Comparison {
  std::string_view sign;
  Predicate::Op op;
  Predicate::Op mirrored;  // With the operands swapped.
};

constexpr Comparison kComparisons[] = {{"=", Predicate::Op::equal, Predicate::Op::equal},
                                       {"==", Predicate::Op::equal, Predicate::Op::equal},
                                       {"!=", Predicate::Op::not_equal, Predicate::Op::not_equal},
                                       {"<>", Predicate::Op::not_equal, Predicate::Op::not_equal},
                                       {"<", Predicate::Op::less, Predicate::Op::greater},
                                       {"<=", Predicate::Op::less_equal, Predicate::Op::greater_equal},
                                       {">", Predicate::Op::greater, Predicate::Op::less},
                                       {">=", Predicate::Op::greater_equal, Predicate::Op::less_equal}};

class Parser {
 public:
  explicit Parser(std::string_view text) : lexer_(text) {}

  Predicate parse() {
    Predicate predicate = disjunction();
    if (next().is(")")) next().origin.refuse("this parenthesis closes nothing");
    if (next().kind != Token::Kind::end) expected(R"("and", "or" or the end)");
    return predicate;
  }

 private:
  using Op = Predicate::Op;

  const Token& next() const noexcept { return lexer_.peek(); }

  bool accept(std::string_view word) {
    if (!next().is(word)) return false;
    lexer_.take();
    return true;
  }

  void require(std::string_view word) {
    if (!accept(word)) expected(in_quotes(word));
  }

  [[noreturn]] void expected(std::string_view what, std::string_view advice = "") const {
    const std::string found = next().kind == Token::Kind::end      ? "the end"
                              : next().kind == Token::Kind::string ? "a string"
                                                                   : in_quotes(next().text);
    next().origin.refuse(
        fmt::format("expected {}, but found {}{}{}", what, found, advice.empty() ? "" : "; ", advice));
  }

  // Gives a place to the errors of Predicate's own functions.
  template <class Build>
  static Predicate built_at(const Origin& origin, Build build) {
    try {
      return build();
    } catch (const Error& error) {
      origin.refuse(error.what());
    }
  }

  Predicate chain(std::string_view word, Predicate (Parser::*part)(),
                  Predicate (*join)(std::vector<Predicate>)) {
    const Origin origin = next().origin;
    std::vector<Predicate> parts;
    do {
      parts.push_back((this->*part)());
    } while (accept(word));
    return built_at(origin, [&] { return join(std::move(parts)); });
  }

  Predicate disjunction() { return chain("or", &Parser::conjunction, Predicate::any_of); }
  Predicate conjunction() { return chain("and", &Parser::negation, Predicate::all_of); }

  Predicate negation() {
    if (!next().is("not") && !next().is("(")) return test();
    const Token opening = lexer_.take();
    if (++depth_ > kMaxPredicateDepth) {
      opening.origin.refuse(fmt::format("a predicate may nest at most {} levels deep", kMaxPredicateDepth));
    }
    Predicate inner = opening.is("not") ? negation() : disjunction();
    --depth_;
    if (opening.is("not")) return built_at(opening.origin, [&] { return Predicate::negate(inner); });
    close(opening, R"x("and", "or" or ")")x");
    return inner;
  }

  void close(const Token& opening, std::string_view what) {
    if (next().kind == Token::Kind::end) opening.origin.refuse("this parenthesis is never closed");
    if (!accept(")")) expected(what);
  }

  bool at_column() const {
    for (const std::string_view word : {"and", "or", "not", "null", "true", "false"}) {
      if (next().is(word)) return false;
    }
    return next().kind == Token::Kind::word || next().kind == Token::Kind::name;
  }

  bool at_end_of_test() const {
    return next().kind == Token::Kind::end || next().is("and") || next().is("or") || next().is(")");
  }

  const Comparison* comparison() {
    for (const Comparison& candidate : kComparisons) {
      if (accept(candidate.sign)) return &candidate;
    }
    return nullptr;
  }

  static Predicate test_of(const Token& column, Op op, std::vector<Literal> literals) {
    return PredicateNode::make(
        {PredicateNode::Kind::test, column.text, op, std::move(literals), {}, column.origin});
  }

  Predicate test() {
    if (!at_column()) return mirrored_test();
    const Token column = lexer_.take();
    if (const Comparison* found = comparison()) return test_of(column, found->op, {literal()});
    if (at_end_of_test()) return test_of(column, Op::equal, {{.value = true, .origin = column.origin}});
    const bool is_null = accept("is");
    const bool negated = accept("not");
    if (is_null) require("null");
    const Predicate plain =
        is_null ? PredicateNode::make(
                      {.kind = PredicateNode::Kind::is_null, .column = column.text, .origin = column.origin})
                : worded_test(column);
    return negated ? Predicate::negate(plain) : plain;
  }

  // A value first, as in 400 <= status, or true or false alone.
  Predicate mirrored_test() {
    const bool constant = next().is("true") || next().is("false");
    if (!constant && next().kind != Token::Kind::number && next().kind != Token::Kind::string) {
      expected("a column's name");
    }
    const Literal value = literal();
    if (constant && at_end_of_test())
      return std::get<bool>(value.value) ? Predicate::all_of({}) : Predicate::any_of({});
    const Comparison* found = comparison();
    if (found == nullptr || !at_column()) {
      value.origin.refuse(
          "a test needs a column, and this is a value; a column's name goes in double quotes");
    }
    return test_of(lexer_.take(), found->mirrored, {value});
  }

  Predicate worded_test(const Token& column) {
    if (accept("in")) return test_of(column, Op::equal, list());
    if (accept("like")) return test_of(column, Op::like, {literal()});
    if (accept("contains")) return test_of(column, Op::contains, {literal()});
    if (next().is("starts") || next().is("ends")) {
      const Op op = lexer_.take().is("starts") ? Op::starts_with : Op::ends_with;
      require("with");
      return test_of(column, op, {literal()});
    }
    if (!accept("between")) {
      expected(
          "=, !=, <, <=, >, >=, in, between, is null, starts with, ends with, contains or like",
          column.kind == Token::Kind::word ? "a name with spaces or signs in it goes in double quotes" : "");
    }
    const Predicate from = test_of(column, Op::greater_equal, {literal()});
    require("and");
    return Predicate::all_of({from, test_of(column, Op::less_equal, {literal()})});
  }

  std::vector<Literal> list() {
    if (!next().is("(")) expected("a list in parentheses");
    const Token opening = lexer_.take();
    std::vector<Literal> literals;
    if (accept(")")) return literals;
    do {
      literals.push_back(literal());
    } while (accept(","));
    close(opening, R"x("," or ")")x");
    return literals;
  }

  Literal literal() {
    const Origin origin = next().origin;
    if (accept("null")) return {.origin = origin};
    if (next().is("true") || next().is("false")) return {.value = lexer_.take().is("true"), .origin = origin};
    if (next().kind == Token::Kind::string) return {Literal::Kind::quoted, {}, lexer_.take().text, origin};
    if (next().kind == Token::Kind::end || next().kind == Token::Kind::sign || next().is("and") ||
        next().is("or")) {
      expected("a value");
    }
    const Token token = lexer_.take();
    if (token.kind != Token::Kind::name && is_bare_value(token.text))
      return {Literal::Kind::bare, {}, token.text, origin};
    if (next().kind == Token::Kind::string && (token.is("date") || token.is("timestamp"))) {
      if (!parse_iso(next().text)) next().origin.refuse(kMomentAdvice);
      return {Literal::Kind::bare, {}, lexer_.take().text, origin};
    }
    if (next().kind == Token::Kind::string && token.is("x")) {
      std::optional<std::string> bytes = from_hex(lexer_.take().text);
      if (!bytes) origin.refuse("bytes are written as pairs of hexadecimal digits, as in x'00ff'");
      return {Literal::Kind::bytes, {}, std::move(*bytes), origin};
    }
    origin.refuse(
        fmt::format("expected a value, but found {}; strings go in single quotes", in_quotes(token.text)));
  }

  Lexer lexer_;
  std::size_t depth_ = 0;
};

}  // namespace
}  // namespace filter

Predicate Predicate::parse(std::string_view text) { return filter::Parser(text).parse(); }

}  // namespace optcol
