#include "layout/schema_rules.h"

#include <algorithm>
#include <span>

#include "base/fail.h"
#include "base/utf8.h"
#include "types/types.h"

namespace optcol {
namespace {

void check_names(std::vector<std::string_view> names, std::string_view what, Error::Kind kind) {
  for (const std::string_view name : names) {
    if (!is_utf8(name)) fail(kind, "the {} {} is not valid UTF-8", what, in_quotes(name));
  }
  std::sort(names.begin(), names.end());
  const auto twin = std::adjacent_find(names.begin(), names.end());
  if (twin != names.end()) fail(kind, "the {} {} occurs twice", what, in_quotes(*twin));
}

void check_keys(const Metadata& metadata, Error::Kind kind) {
  std::vector<std::string_view> keys;
  keys.reserve(metadata.size());
  for (const auto& entry : metadata) keys.emplace_back(entry.first);
  check_names(std::move(keys), "metadata key", kind);
}

void check_fields(std::span<const Field> fields, std::string_view what, Error::Kind kind) {
  std::vector<std::string_view> names;
  names.reserve(fields.size());
  for (const Field& field : fields) {
    names.emplace_back(field.name);
    check_keys(field.metadata, kind);
    if (!is_nested(field.type.id)) continue;
    try {
      check_fields({field.type.fields.begin(), field.type.fields.size()}, "field name", kind);
    } catch (const Error& error) {
      fail(kind, "in {}: {}", in_quotes(field.name), error.what());
    }
  }
  check_names(std::move(names), what, kind);
}

}  // namespace

void check_schema(const Schema& schema, Error::Kind kind) {
  for (const Field& field : schema.fields) {
    if (field.type.id == TypeId::unknown || is_valid_type(field.type)) continue;
    fail(kind, "the type of column {} has parameters out of range{}", in_quotes(field.name),
         is_nested(field.type.id) ? fmt::format(", the wrong fields, or over {} levels", kMaxTypeDepth) : "");
  }
  check_fields(schema.fields, "column name", kind);
  check_keys(schema.metadata, kind);
}

}  // namespace optcol
