// A condition on the rows of a table. Immutable and cheap to copy: safe to share between threads.
//
// Nulls follow SQL: a test of a null, or against one, is unknown, `not` leaves it unknown, and a scan keeps
// only the rows where the predicate is true. Strings and binary are ordered by their bytes, and false is
// less than true. -0.0 equals 0.0; NaN equals NaN and is greater than every other float.
//
// Names, which may be paths such as user.name, and literals meet the columns in Reader::scan. It and
// everything here throw Error::Kind::usage.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "optcol/batch.h"

namespace optcol {

inline constexpr std::size_t kMaxPredicateDepth = 256;  // Levels of and, or and not. A chain is one level.
inline constexpr std::size_t kMaxPredicateTests = 1'000'000;  // A list after `in` counts as one.
inline constexpr std::size_t kMaxPatternBytes = 65'536;

struct PredicateNode;

class OPTCOL_API Predicate {
 public:
  enum class Op : std::uint8_t {
    equal,
    not_equal,
    less,
    less_equal,
    greater,
    greater_equal,
    // For strings and binary:
    starts_with,
    ends_with,
    contains,  // For a list: has an item that equals the literal. For a map: has such a key.
    like,      // % is any text, _ is one character (in binary, one byte), and \ makes the next one plain.
  };

  // Reads text such as: url contains 'github' and status >= 400. An error points at the mistake.
  static Predicate parse(std::string_view text);

  // A literal is copied, and means what it does in Column::value: an integer counts a date's days or a
  // timestamp's units, and an Int128 is a decimal's digits without the point. Otherwise numbers of any type
  // compare by their exact values. Against a column that holds no strings, a string is read as in parse().
  static Predicate compare(std::string column, Op op, const Value& literal);
  static Predicate in(std::string column, std::span<const Value> literals);
  static Predicate is_null(std::string column);

  static Predicate all_of(std::vector<Predicate> parts);  // True if there are none.
  static Predicate any_of(std::vector<Predicate> parts);  // False if there are none.
  static Predicate negate(Predicate part);

 private:
  friend struct PredicateNode;
  explicit Predicate(std::shared_ptr<const PredicateNode> node) noexcept : node_(std::move(node)) {}

  std::shared_ptr<const PredicateNode> node_;
};

}  // namespace optcol
