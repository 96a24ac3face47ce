#include "layout/schema_rules.h"

#include <algorithm>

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

}  // namespace

void check_schema(const Schema& schema, Error::Kind kind) {
  std::vector<std::string_view> names;
  names.reserve(schema.fields.size());
  for (const Field& field : schema.fields) {
    names.emplace_back(field.name);
    if (field.type.id != TypeId::unknown && !is_valid_type(field.type)) {
      fail(kind, "the type of column {} has parameters out of range", in_quotes(field.name));
    }
    check_keys(field.metadata, kind);
  }
  check_names(std::move(names), "column name", kind);
  check_keys(schema.metadata, kind);
}

}  // namespace optcol
