#include "types/parts.h"

#include "base/fail.h"

namespace optcol {
namespace {

bool leads_into(std::string_view path, std::string_view name) {
  return path.size() > name.size() && path.starts_with(name) && path[name.size()] == '.';
}

}  // namespace

Parts::Parts(const Schema& schema) : columns_(schema.fields.size()) {
  parts_.reserve(columns_);
  for (const Field& field : schema.fields) parts_.push_back({&field, parts_.size(), 0, false});
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    if (!is_nested(type(part))) continue;
    parts_[part].first_child = parts_.size();
    const bool repeated = parts_[part].repeated || type(part) != TypeId::structure;
    for (const Field& field : parts_[part].field->type.fields) parts_.push_back({&field, part, 0, repeated});
  }
}

std::string Parts::path(std::size_t part) const {
  const std::size_t parent = parts_[part].parent;
  if (parent == part) return parts_[part].field->name;
  return path(parent) + (type(parent) == TypeId::structure ? "." + parts_[part].field->name : "[]");
}

std::size_t Parts::members(std::size_t part) const noexcept {
  if (!is_nested(type(part)) || type(part) == TypeId::structure) return part;
  const std::size_t items = parts_[part].first_child;
  return type(part) == TypeId::map ? parts_[items].first_child : items;
}

// Names may hold dots. The longest name that leads to a field wins.
std::optional<std::size_t> Parts::find_among(std::size_t first, std::size_t count,
                                             std::string_view path) const {
  std::optional<std::size_t> found;
  std::size_t taken = 0;
  for (std::size_t part = first; part < first + count; ++part) {
    const std::string& name = parts_[part].field->name;
    if (name == path) return part;
    if (type(part) != TypeId::structure || name.size() < taken || !leads_into(path, name)) continue;
    if (const auto inner =
            find_among(parts_[part].first_child, parts_[part].children(), path.substr(name.size() + 1))) {
      found = inner;
      taken = name.size();
    }
  }
  return found;
}

std::size_t Parts::find(std::string_view wanted) const {
  if (const auto found = find_among(0, columns_, wanted)) return *found;
  Schema choices;
  for (std::size_t part = 0; part < size(); ++part) {
    if (parts_[part].repeated) continue;
    const std::string& name = choices.fields.emplace_back(Field{path(part)}).name;
    if (type(part) == TypeId::unknown && leads_into(wanted, name)) return part;  // To be refused by its type.
    if (members(part) != part && leads_into(wanted, name)) {
      fail(Error::Kind::usage, "there is no column {}: names reach only into structs, and {} is a {}",
           in_quotes(wanted), in_quotes(name), type_id_name(type(part)));
    }
  }
  return choices.index_of(wanted);  // Throws, with the nearest name.
}

}  // namespace optcol
