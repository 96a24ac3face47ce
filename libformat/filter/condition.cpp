#include "filter/condition.h"

#include <iterator>
#include <map>
#include <type_traits>
#include <unordered_map>

#include "base/utf8.h"
#include "filter/language/literal.h"
#include "types/types.h"

namespace optcol::filter {
namespace {

template <class Key>
Place<Key> place_of(const Literal& literal, const Field& field) {
  if constexpr (std::is_same_v<Key, Int128>) {
    return place_for(literal, field);
  } else {
    const std::string bytes = bytes_for(literal, field);
    return {bytes, bytes + '\0'};
  }
}

template <class Key>
ValueSetPtr compared_keys(const PredicateNode& test, Predicate::Op op, const Field& field, bool negated) {
  using Op = Predicate::Op;
  std::vector<Ranges<Key>> each;
  for (const Literal& literal : test.literals) {
    if (literal.is_null()) continue;
    Place<Key> place = place_of<Key>(literal, field);
    if (op == Op::equal || op == Op::not_equal) {
      each.push_back(Ranges<Key>::between(std::move(place)));
    } else {
      each.push_back({false, {op == Op::less || op == Op::greater_equal ? place.from : place.above}});
    }
  }
  const bool outside = negated != (op == Op::not_equal || op == Op::less || op == Op::less_equal);
  // No value is known to differ from a null.
  if (outside && each.size() != test.literals.size()) return range_set(Ranges<Key>{}, field.type.id);
  Ranges<Key> ranges = Ranges<Key>::overlap(std::move(each), 1);
  ranges.inside ^= outside;
  return range_set(std::move(ranges), field.type.id);
}

ValueSetPtr compared_values(const PredicateNode& test, Predicate::Op op, const Field& field, bool negated) {
  return is_bytes(field.type.id) ? compared_keys<std::string>(test, op, field, negated)
                                 : compared_keys<Int128>(test, op, field, negated);
}

ValueSetPtr constant_values(bool all, TypeId type) {
  return is_bytes(type) ? range_set(Ranges<std::string>{all}, type) : range_set(Ranges<Int128>{all}, type);
}

ValueSetPtr matched_values(const PredicateNode& test, const Field& field, bool negated) {
  using Op = Predicate::Op;
  const TypeId type = field.type.id;
  if (!is_bytes(type)) {
    test.origin.refuse(
        fmt::format("column {} has the type {}, and only strings and binary can be searched for text",
                    in_quotes(field.name), field.type.name()));
  }
  const Literal& literal = test.literals[0];
  if (literal.is_null()) return constant_values(false, type);
  const std::string text = bytes_for(literal, field);
  if (test.op == Op::starts_with) return pattern_set({{text, ""}, "%"}, type, negated);
  if (test.op == Op::ends_with) return pattern_set({{"", text}, "%"}, type, negated);
  if (test.op == Op::contains) return pattern_set({{"", text, ""}, "%%"}, type, negated);
  if (type == TypeId::string && !is_utf8(text)) literal.origin.refuse("the pattern is not valid UTF-8");
  const std::optional<LikeParts> pattern = LikeParts::parse(text);
  if (!pattern) literal.origin.refuse(R"(the pattern ends in a backslash; a plain one is written \\)");
  return pattern_set(*pattern, type, negated);
}

class Binder {
 public:
  Binder(const Parts& parts, const std::function<void(std::size_t)>& check_column)
      : parts_(parts), check_column_(check_column) {}

  Condition bind(const Predicate& predicate, bool negated) {
    const PredicateNode& node = PredicateNode::of(predicate);
    if (node.kind == PredicateNode::Kind::negate) return bind(node.parts[0], !negated);
    if (node.kind == PredicateNode::Kind::test || node.kind == PredicateNode::Kind::is_null)
      return test(node, negated);

    const bool all = (node.kind == PredicateNode::Kind::all) != negated;
    Condition chain{all ? Condition::Kind::all : Condition::Kind::any};
    for (const Predicate& part : node.parts) {
      Condition inner = bind(part, negated);
      if (inner.kind == chain.kind) {
        std::move(inner.parts.begin(), inner.parts.end(), std::back_inserter(chain.parts));
      } else {
        chain.parts.push_back(std::move(inner));
      }
    }
    join_tests(chain.parts, all);
    return chain.parts.size() == 1 ? std::move(chain.parts[0]) : std::move(chain);
  }

 private:
  std::size_t column_of(const PredicateNode& node) {
    if (const auto known = columns_.find(node.column); known != columns_.end()) return known->second;
    std::size_t column = 0;
    try {
      column = parts_.find(node.column);
    } catch (const Error& error) {
      node.origin.refuse(error.what());
    }
    check_column_(column);
    return columns_[node.column] = column;
  }

  Condition test(const PredicateNode& node, bool negated) {
    Condition test{.kind = Condition::Kind::test, .column = column_of(node)};
    const Field field = parts_.named(test.column);
    if (node.kind == PredicateNode::Kind::is_null) {
      test.values = constant_values(negated, stored_type(field.type.id));
      test.nulls = !negated;
    } else if (is_nested(field.type.id)) {
      return membership(node, test.column, negated);
    } else if (node.op >= Predicate::Op::starts_with) {
      test.values = matched_values(node, field, negated);
    } else {
      test.values = compared_values(node, node.op, field, negated);
    }
    return test;
  }

  Condition membership(const PredicateNode& node, std::size_t column, bool negated) const {
    const Field members = parts_.named(parts_.members(column));
    if (node.op != Predicate::Op::contains || is_nested(members.type.id)) {
      const TypeId type = parts_.type(column);
      node.origin.refuse(fmt::format("column {} is a {}; test it with {}\"is null\"", in_quotes(node.column),
                                     type_id_name(type),
                                     type == TypeId::structure     ? "the name of a field after a dot, or "
                                     : !is_nested(members.type.id) ? "\"contains\" or "
                                                                   : ""));
    }
    if (node.literals[0].is_null()) return {Condition::Kind::any};
    return {.kind = Condition::Kind::contains,
            .column = column,
            .values = compared_values(node, Predicate::Op::equal, members, false),
            .negated = negated};
  }

  void join_tests(std::vector<Condition>& parts, bool all) const {
    std::map<std::size_t, std::vector<Condition>> by_column;
    std::vector<Condition> joined;
    for (Condition& part : parts) {
      (part.kind == Condition::Kind::test ? by_column[part.column] : joined).push_back(std::move(part));
    }
    for (auto& [column, tests] : by_column) {
      std::vector<ValueSetPtr> sets;
      bool nulls = all;
      for (Condition& test : tests) {
        sets.push_back(std::move(test.values));
        nulls = all ? nulls && test.nulls : nulls || test.nulls;
      }
      joined.push_back({Condition::Kind::test,
                        {},
                        column,
                        join(std::move(sets), stored_type(parts_.type(column)), all),
                        nulls});
    }
    parts = std::move(joined);
  }

  const Parts& parts_;
  const std::function<void(std::size_t)>& check_column_;
  std::unordered_map<std::string_view, std::size_t> columns_;
};

}  // namespace

Condition bind(const Predicate& predicate, const Parts& parts,
               const std::function<void(std::size_t)>& check_column) {
  return Binder(parts, check_column).bind(predicate, false);
}

}  // namespace optcol::filter
