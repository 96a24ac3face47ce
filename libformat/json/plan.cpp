#include "json/plan.h"

#include <algorithm>

#include "base/fail.h"
#include "input/json_text.h"
#include "types/extension.h"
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

// A field that has a stated type, with the extension types that a table has for it and within it.
Field with_extensions(Field field, const Field& known, const std::string& path) {
  if (field.type.id != known.type.id) return field;
  if (extension_of(known) && field.type.name() != known.type.name())
    fail(Error::Kind::input, "{} has the type {} in the table", in_quotes(path), full_type_name(known));
  field.metadata = extension_keys(known);
  if (!is_nested(field.type.id)) return field;
  std::vector<Field> fields(field.type.fields.begin(), field.type.fields.end());
  const FieldList& others = known.type.fields;
  const bool by_name = field.type.id == TypeId::structure;
  for (Field& inner : fields) {
    const Field* match = by_name ? std::ranges::find(others, inner.name, &Field::name) : others.begin();
    if (match != others.end())
      inner = with_extensions(inner, *match, by_name ? path + '.' + inner.name : path + "[]");
  }
  field.type.fields = std::move(fields);
  return field;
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

  std::vector<Plan> plan_columns(const Schema& table) const {
    std::unordered_map<std::string_view, const Field*> known;
    for (const Field& field : table.fields) {
      if (is_valid_type(field.type)) known.emplace(field.name, &field);
    }
    std::vector<Plan> columns;
    for (const auto& shape : record_.fields) {
      const auto found = known.find(shape->name);
      columns.push_back(found == known.end() ? plan(*shape, shape->name, shape->name, 0)
                                             : plan_known(shape.get(), *found->second, shape->name, 0));
    }
    return columns;
  }

 private:
  // `depth` is the number of nested types around the fields.
  std::vector<Plan> plan_fields(const Shape& object, const std::string& prefix, std::size_t depth) const {
    std::vector<Plan> fields;
    fields.reserve(object.fields.size());
    for (const auto& field : object.fields)
      fields.push_back(plan(*field, field->name, prefix + field->name, depth));
    return fields;
  }

  // A column that really has such a name wins.
  const Type* stated_at(const std::string& path, std::size_t depth) const {
    const auto stated = types_.find(path);
    return stated != types_.end() && (depth == 0 || record_.find(path) == nullptr) ? stated->second : nullptr;
  }

  // A struct gets the new keys that `shape` shows. That is null where the values have no shape of their own.
  Plan plan_known(const Shape* shape, const Field& field, const std::string& path, std::size_t depth) const {
    if (const Type* type = stated_at(path, depth))
      return stated_plan(with_extensions({field.name, *type}, field, path), path);
    if (extension_of(field)) shape = nullptr;  // It holds only for the fields that it has.
    const auto is = [&](Shape::Kind kind) {
      return shape && (shape->kind == kind || shape->kind == Shape::Kind::null);
    };
    const bool may_grow = field.type.id == TypeId::structure && is(Shape::Kind::object) && !shape->is_map();
    const bool has_items = is(Shape::Kind::array) && field.type.id != TypeId::map;
    const Shape unseen;
    std::vector<Plan> children;
    for (const Field& inner : field.type.fields) {
      const Shape* within = may_grow ? shape->find(inner.name) : has_items ? shape->inner.get() : nullptr;
      if (within == nullptr && (may_grow || has_items)) within = &unseen;
      const std::string step = field.type.id == TypeId::structure ? '.' + inner.name : "[]";
      children.push_back(plan_known(within, inner, path + step, depth + 1));
    }
    for (std::size_t i = 0; may_grow && i < shape->fields.size(); ++i) {
      const Shape& seen = *shape->fields[i];
      if (std::ranges::find(field.type.fields, seen.name, &Field::name) == field.type.fields.end())
        children.push_back(plan(seen, seen.name, path + '.' + seen.name, depth + 1));
    }
    Plan result = is_nested(field.type.id) ? nested_plan(field.type.id, field.name, path, std::move(children))
                                           : leaf_plan({field.name, field.type}, path);
    result.field.metadata = extension_keys(field);
    result.as_text = holds_json(field);
    result.field.type.list_size = field.type.list_size;
    result.stated = result.known = !may_grow;
    return result;
  }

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
    if (const Type* type = stated_at(path, depth)) return stated_plan({name, *type}, path);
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
  if (plan.stated && !plan.known) return plan.path == path;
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

Plan make_plan(const Shape& record, const StatedTypes& types, const Schema& table) {
  return nested_plan(TypeId::structure, "", "", Planner(record, types).plan_columns(table));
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
