#include "json/plan.h"

#include <algorithm>

#include "base/fail.h"
#include "input/json_text.h"
#include "types/types.h"

namespace optcol::json {
namespace {

constexpr std::size_t kMostLevels = 62;  // The format has two more, but pyarrow cannot import them.

Plan leaf_plan(Field field, std::string path) {
  Plan plan;
  if (skip_plain_characters(field.name, 0) == field.name.size()) plan.key = field.name + '"';
  plan.as_text = holds_json(field);
  plan.field = std::move(field);
  plan.path = std::move(path);
  return plan;
}

void add_child(Plan& parent, Plan child) {
  parent.by_name.emplace(child.field.name, parent.children.size());
  parent.children.push_back(std::move(child));
}

Plan stated_plan(const Field& field, const std::string& path) {
  Plan plan = leaf_plan(field, path);
  plan.stated = true;
  if (!is_nested(field.type.id)) return plan;
  for (const Field& inner : field.type.fields)
    add_child(plan,
              stated_plan(inner, field.type.id == TypeId::structure ? path + '.' + inner.name : path + "[]"));
  return plan;
}

Plan nested_plan(TypeId id, const std::string& name, const std::string& path, std::vector<Plan> children) {
  Plan plan = leaf_plan({name, Type{id}}, path);
  std::vector<Field> fields;
  for (Plan& child : children) {
    fields.push_back(child.field);
    add_child(plan, std::move(child));
  }
  plan.field.type.fields = std::move(fields);
  return plan;
}

Plan around(TypeId id, const std::string& name, const std::string& path, Plan child) {
  std::vector<Plan> children;
  children.push_back(std::move(child));
  return nested_plan(id, name, path, std::move(children));
}

class Planner {
 public:
  Planner(const Shape& record, const StatedTypes& types) : record_(record) {
    for (const auto& [path, type] : types) types_[path] = &type;
  }

  // `depth` is the number of nested types around the fields.
  std::vector<Plan> plan_fields(const Shape& object, const std::string& prefix, std::size_t depth) const {
    std::vector<Plan> fields;
    fields.reserve(object.fields.size());
    for (const auto& field : object.fields)
      fields.push_back(plan(*field, field->name, prefix + field->name, depth));
    return fields;
  }

 private:
  Plan plan_map(const Shape& shape, const std::string& name, const std::string& path,
                std::size_t depth) const {
    const Shape keys;
    std::vector<Plan> pair;
    pair.push_back(plan(keys, "key", path + "[].key", depth + 2));
    pair.push_back(plan(*shape.inner, "value", path + "[].value", depth + 2));
    return around(TypeId::map, name, path,
                  nested_plan(TypeId::structure, "entries", path + "[]", std::move(pair)));
  }

  Plan plan(const Shape& shape, const std::string& name, const std::string& path, std::size_t depth) const {
    // A column that really has such a name wins.
    if (const auto stated = types_.find(path);
        stated != types_.end() && (depth == 0 || record_.find(path) == nullptr))
      return stated_plan({name, *stated->second}, path);
    const bool may_nest = depth + (shape.is_map() ? 2 : 1) <= kMostLevels;
    switch (shape.kind) {
      case Shape::Kind::null:
      case Shape::Kind::string:
        return leaf_plan({name}, path);
      case Shape::Kind::boolean:
        return leaf_plan({name, Type{TypeId::boolean}}, path);
      case Shape::Kind::number:
        if (const std::optional<Type> type = shape.numbers.type()) return leaf_plan({name, *type}, path);
        break;
      case Shape::Kind::array:
        if (may_nest)
          return around(TypeId::list, name, path, plan(*shape.inner, "item", path + "[]", depth + 1));
        break;
      case Shape::Kind::object:
        if (!may_nest) break;
        if (shape.is_map()) return plan_map(shape, name, path, depth);
        return nested_plan(TypeId::structure, name, path, plan_fields(shape, path + '.', depth + 1));
      case Shape::Kind::mixed:
        break;
    }
    return leaf_plan({name, Type{}, {{std::string(kExtensionKey), std::string(kJsonExtension)}}}, path);
  }

  const Shape& record_;
  std::unordered_map<std::string_view, const Type*> types_;
};

bool states(const Plan& plan, std::string_view path) {
  if (plan.stated) return plan.path == path;
  return std::ranges::any_of(
      plan.children, [&](const Plan& child) { return path.starts_with(child.path) && states(child, path); });
}

void list_paths(const Plan& plan, std::vector<Field>& paths) {
  for (const Plan& child : plan.children) {
    paths.push_back({child.path});
    list_paths(child, paths);
  }
}

}  // namespace

std::size_t Plan::leaves() const noexcept {
  std::size_t total = 0;
  for (const Plan& child : children) total += child.leaves();
  return std::max<std::size_t>(total, 1);
}

std::size_t Plan::leaves_in_lists() const noexcept {
  if (field.type.id != TypeId::structure) return children.empty() ? 0 : leaves();
  std::size_t total = 0;
  for (const Plan& child : children) total += child.leaves_in_lists();
  return total;
}

Plan make_plan(const Shape& record, const StatedTypes& types) {
  return nested_plan(TypeId::structure, "", "", Planner(record, types).plan_fields(record, "", 0));
}

const std::string* find_unused(const Plan& plan, const StatedTypes& types) {
  for (const auto& stated : types) {
    if (!states(plan, stated.first)) return &stated.first;
  }
  return nullptr;
}

void refuse_unused(const Plan& plan, const std::string& path) {
  Schema paths;
  list_paths(plan, paths.fields);
  paths.index_of(path);
  fail(Error::Kind::usage, "{} cannot be given a type of its own; give one only to what it lies in",
       in_quotes(path));
}

}  // namespace optcol::json
