#include <algorithm>

#include "base/fail.h"
#include "base/utf8.h"
#include "filter/language/tree.h"

namespace optcol {
namespace {

using NodeKind = PredicateNode::Kind;

Predicate chain(NodeKind kind, std::vector<Predicate> parts) {
  if (parts.size() == 1) return parts[0];
  PredicateNode node{kind};
  for (Predicate& part : parts) {
    const PredicateNode& inner = PredicateNode::of(part);
    if (inner.kind == kind) {
      node.parts.insert(node.parts.end(), inner.parts.begin(), inner.parts.end());
    } else {
      node.parts.push_back(std::move(part));
    }
  }
  return PredicateNode::make(std::move(node));
}

// Appends `text` with one printable character for each of its own, and returns how many.
std::size_t append_printable(std::string_view text, std::string& out) {
  std::size_t characters = 0;
  for (std::size_t i = 0, valid = 0; i < text.size(); ++i) {
    if (valid == 0) valid = valid_utf8_prefix(text.substr(i));
    const auto byte = static_cast<unsigned char>(text[i]);
    out += valid == 0 ? '?' : byte < ' ' || byte == 0x7F ? ' ' : text[i];
    characters += valid != 0 && (byte & 0xC0) == 0x80 ? 0 : 1;
    valid -= valid != 0 ? 1 : 0;
  }
  return characters;
}

}  // namespace

void filter::Origin::refuse(std::string_view message) const {
  if (!text) throw Error(Error::Kind::usage, std::string(message));
  constexpr std::size_t kContext = 60;
  const std::string_view all = *text;
  const auto inside_character = [&](std::size_t i) { return i < all.size() && (all[i] & 0xC0) == 0x80; };
  std::size_t first = at - std::min(at, kContext);
  std::size_t end = std::min(all.size(), at + kContext);
  while (first < at && inside_character(first)) ++first;
  while (end > at && inside_character(end)) --end;

  std::string line = first == 0 ? "" : "...";
  std::size_t indent = line.size();
  indent += append_printable(all.substr(first, at - first), line);
  append_printable(all.substr(at, end - at), line);
  std::size_t character = 1;
  for (std::size_t i = 0; i < at; ++i) character += inside_character(i) ? 0 : 1;
  fail(Error::Kind::usage, "predicate, character {}: {}\n  {}{}\n  {}^", character, message, line,
       end == all.size() ? "" : "...", std::string(indent, ' '));
}

Predicate PredicateNode::make(PredicateNode node) {
  if (!node.parts.empty()) node.tests = 0;
  for (const Predicate& part : node.parts) {
    node.depth = std::max(node.depth, of(part).depth + 1);
    node.tests += of(part).tests;
  }
  if (node.depth > kMaxPredicateDepth) {
    node.origin.refuse(fmt::format("a predicate may nest at most {} levels deep", kMaxPredicateDepth));
  }
  if (node.tests > kMaxPredicateTests) {
    node.origin.refuse(fmt::format("a predicate may have at most {} tests; a list after \"in\" counts as one",
                                   kMaxPredicateTests));
  }
  if (node.op >= Predicate::Op::starts_with && node.literals[0].text.size() > kMaxPatternBytes) {
    node.literals[0].origin.refuse(fmt::format("a pattern of {} bytes is past the limit of {}",
                                               node.literals[0].text.size(), kMaxPatternBytes));
  }
  return Predicate(std::make_shared<const PredicateNode>(std::move(node)));
}

Predicate Predicate::compare(std::string column, Op op, const Value& literal) {
  return PredicateNode::make({NodeKind::test, std::move(column), op, {filter::Literal::of(literal)}});
}

Predicate Predicate::in(std::string column, std::span<const Value> literals) {
  PredicateNode node{NodeKind::test, std::move(column)};
  for (const Value& literal : literals) node.literals.push_back(filter::Literal::of(literal));
  return PredicateNode::make(std::move(node));
}

Predicate Predicate::is_null(std::string column) {
  return PredicateNode::make({NodeKind::is_null, std::move(column)});
}

Predicate Predicate::all_of(std::vector<Predicate> parts) { return chain(NodeKind::all, std::move(parts)); }
Predicate Predicate::any_of(std::vector<Predicate> parts) { return chain(NodeKind::any, std::move(parts)); }

Predicate Predicate::negate(Predicate part) {
  if (part.node_->kind == NodeKind::negate) return part.node_->parts[0];
  return PredicateNode::make({.kind = NodeKind::negate, .parts = {std::move(part)}});
}

}  // namespace optcol
