// The type that each path of the records gets. Immutable: safe to share between threads.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "json/shape.h"

namespace optcol::json {

using StatedTypes = std::vector<std::pair<std::string, Type>>;

struct Plan {
  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;  // NOLINT(*-identifier-naming)
  };

  std::size_t leaves() const noexcept;
  std::size_t leaves_in_lists() const noexcept;

  Field field;
  bool stated = false;   // For this path or one that it lies in, by the user or by a table.
  bool known = false;    // Stated by a table.
  bool as_text = false;  // The field holds JSON text.
  std::string path;
  // The name and its closing quote, as a key has them. Empty if the name needs an escape.
  std::string key;
  std::vector<Plan> children;  // As the type's fields.
  std::unordered_map<std::string, std::size_t, Hash, std::equal_to<>> by_name;
};

// The plan of a record is a structure of the columns. Those that `table` has get its types.
Plan make_plan(const Shape& record, const StatedTypes& types, const Schema& table);

// The first of the stated paths that no field has, or null.
const std::string* find_unused(const Plan& plan, const StatedTypes& types);
// Throws Error::Kind::usage, and suggests the nearest path.
[[noreturn]] void refuse_unused(const Plan& plan, const std::string& path);

}  // namespace optcol::json
