// A predicate that has met a schema. Safe to read from several threads.
//
// Each `not` has been moved into the tests below it, which keeps SQL's logic with two values instead of
// three: a test and its negation are both false for a null. Tests of one column that stand side by side
// have become one.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "filter/match/value_set.h"
#include "optcol/scan.h"
#include "types/parts.h"

namespace optcol::filter {

struct Condition {
  enum class Kind : std::uint8_t { test, all, any, contains };

  Kind kind;
  std::vector<Condition> parts{};  // Of `all` and `any`. There may be none.

  // Of a test:
  std::size_t column = 0;
  ValueSetPtr values{};
  bool nulls = false;  // Whether null rows pass.
  // `contains` has the column of a list or a map, and asks whether any of its members is among the values.
  bool negated = false;
  // If it is known, no other rows of the scan pass the test. The ranges rise.
  std::optional<std::vector<RowRange>> within{};
};

// Throws Error::Kind::usage. `check_column` is called for each column that is used, and may throw.
Condition bind(const Predicate& predicate, const Parts& parts,
               const std::function<void(std::size_t)>& check_column);

}  // namespace optcol::filter
