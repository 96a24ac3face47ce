#include <fmt/format.h>

#include <utility>

#include "json/parse.h"
#include "json/walk.h"

namespace optcol::json {
namespace {

class Learner {
 public:
  Learner(const Limits& limits, Shape& record) : limits_(limits), record_(record) {}

  void object(Object object, Shape& shape, std::size_t depth) {
    const std::uint64_t number = ++shape.objects;
    std::size_t next = 0;  // Keys mostly come in the same order.
    for_each_member(object, [&](Member& member) {
      const char* const at = place_of(member);
      const std::string_view key = read_key(member);
      ++shape.members;
      Shape* field = next < shape.fields.size() && shape.fields[next]->name == key
                         ? shape.fields[next++].get()
                         : find_or_add(shape, key, at);
      if (field != nullptr && std::exchange(field->last_object, number) == number) refuse_repeat(at, key);
      value(member.value(), field != nullptr ? *field : *shape.inner, depth + 1);
    });
  }

 private:
  // Null if the object is a map.
  Shape* find_or_add(Shape& shape, std::string_view key, const char* at) {
    if (shape.is_map()) return nullptr;
    if (Shape* field = shape.find(key)) return field;
    if (&shape != &record_ && shape.fields.size() == Shape::kMostFields) {
      shape.make_map();
      return nullptr;
    }
    // Many shapes may yet merge into maps, but a large record must not take all memory before that is known.
    constexpr std::size_t kMostShapes = 1 << 18;
    if (record_.fields.size() > limits_.leaves ||
        (++added_ % kMostShapes == 0 && record_.count() > kMostShapes))
      throw Refusal(at, too_many_leaves(limits_));
    return &shape.add_field(key);
  }

  void value(Node& node, Shape& shape, std::size_t depth) {
    using Kind = Shape::Kind;
    const std::string_view token = node.raw_json_token();
    if (read_null(token)) return;
    const Kind kind = token[0] == '"'         ? Kind::string
                      : is_boolean(token)     ? Kind::boolean
                      : is_number(token)      ? Kind::number
                      : depth > kMaxTypeDepth ? Kind::mixed
                      : token[0] == '['       ? Kind::array
                                              : Kind::object;
    const bool admitted = shape.kind == kind || shape.admit(kind);
    if (admitted && kind == Kind::number) return shape.numbers.add(read_number(token));
    if (admitted && kind == Kind::object) return object(checked(node.get_object()), shape, depth);
    if (!admitted || kind != Kind::array) return keys_.check(node, depth);
    Shape& items = shape.items();
    for_each_item(node, [&](Node& item) { value(item, items, depth + 1); });
  }

  const Limits& limits_;
  Shape& record_;
  OpenKeys keys_;
  std::size_t added_ = 0;
};

}  // namespace

void learn(const Block& block, const Limits& limits, Shape& record) {
  record.admit(Shape::Kind::object);
  Learner learner(limits, record);
  for_each_record(block, [&](Object object) { learner.object(object, record, 0); });
}

std::string too_many_leaves(const Limits& limits) {
  return fmt::format(
      "by here the records have over {} different fields, which is the limit; if the keys of an object are "
      "data, "
      "pass --type 'PATH=map(string,TYPE)', or if they are the record's own, put them in an object",
      limits.leaves);
}

}  // namespace optcol::json
