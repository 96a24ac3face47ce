// A predicate as it was written, before it meets a schema. Immutable: safe to share between threads.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "optcol/predicate.h"

namespace optcol {

namespace filter {

// A place in a predicate's text. Predicates that were built from objects have no text.
struct Origin {
  std::shared_ptr<const std::string> text;
  std::size_t at = 0;

  // Throws Error::Kind::usage: the message, then the text around this place with a caret under it.
  [[noreturn]] void refuse(std::string_view message) const;
};

struct Literal {
  enum class Kind : std::uint8_t {
    value,   // In `value`: null, a boolean or a number.
    bare,    // A number, date or time as it was written.
    quoted,  // A string as it was written, without its quotes.
    bytes,
  };

  Kind kind = Kind::value;
  Value value{};
  std::string text{};
  Origin origin{};

  static Literal of(const Value& given) {
    const auto* bytes = std::get_if<std::string_view>(&given);
    return bytes == nullptr ? Literal{.value = given}
                            : Literal{.kind = Kind::bytes, .text = std::string(*bytes)};
  }

  bool is_null() const noexcept { return kind == Kind::value && value.index() == 0; }
};

}  // namespace filter

struct PredicateNode {
  enum class Kind : std::uint8_t { test, is_null, all, any, negate };

  // Checks the limits, and fills in `depth` and `tests`.
  static Predicate make(PredicateNode node);
  static const PredicateNode& of(const Predicate& predicate) noexcept { return *predicate.node_; }

  Kind kind;
  std::string column{};
  Predicate::Op op = Predicate::Op::equal;
  std::vector<filter::Literal> literals{};  // One, but `equal` stands for `in` and takes any number.
  std::vector<Predicate> parts{};
  filter::Origin origin{};  // Of the column's name.
  std::size_t depth = 0;
  std::size_t tests = 1;  // A part that is used twice counts twice.
};

}  // namespace optcol
