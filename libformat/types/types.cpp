#include "types/types.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "base/fail.h"
#include "base/utf8.h"

namespace optcol {
namespace {

// Edits between the first bytes of two names, ignoring ASCII case. A swap of neighbours is one edit.
std::size_t distance(std::string_view a, std::string_view b) {
  constexpr std::size_t kLongest = 64;
  a = a.substr(0, kLongest);
  b = b.substr(0, kLongest);
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c + 32 : c; };
  std::array<std::size_t, kLongest + 1> row{};
  std::iota(row.begin(), row.end(), 0);
  auto above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const auto two_above = above;
    above = row;
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const auto same = [&](std::size_t x, std::size_t y) { return lower(a[i - x]) == lower(b[j - y]); };
      row[j] = std::min({above[j - 1] + (same(1, 1) ? 0 : 1), above[j] + 1, row[j - 1] + 1});
      if (i > 1 && j > 1 && same(1, 2) && same(2, 1)) row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row[b.size()];
}

bool is_valid_within(const Type& type, std::size_t depth) noexcept {
  if (type.id > TypeId::structure || type.id == TypeId::unknown || type.unit > TimeUnit::nano) return false;
  if (type.id == TypeId::decimal) {
    return type.precision >= 1 && type.precision <= kMaxDecimalDigits && type.scale <= type.precision;
  }
  if (type.id == TypeId::timestamp) return is_utf8(type.zone);
  if (is_time_of_day(type.id)) return (type.id == TypeId::time32) == (type.unit <= TimeUnit::milli);
  if (!is_nested(type.id)) return true;
  if (depth == kMaxTypeDepth || type.list_size > kMaxColumnBytes) return false;
  if (type.id != TypeId::structure && type.fields.size() != 1) return false;
  if (type.id == TypeId::map) {
    const Type& entry = type.fields[0].type;
    if (entry.id != TypeId::structure || entry.fields.size() != 2) return false;
  }
  return std::ranges::all_of(type.fields,
                             [&](const Field& field) { return is_valid_within(field.type, depth + 1); });
}

bool has_extension(const Field& field, std::string_view name) noexcept {
  return std::ranges::any_of(field.metadata, [&](const auto& pair) {
    return (pair.first == kExtensionKey || pair.first == kLaidOutExtensionKey) && pair.second == name;
  });
}

}  // namespace

FieldList::FieldList(std::vector<Field> fields)
    : fields_(std::make_shared<const std::vector<Field>>(std::move(fields))) {}
FieldList::FieldList(std::initializer_list<Field> fields) : FieldList(std::vector<Field>(fields)) {}

bool FieldList::operator==(const FieldList& other) const {
  return std::equal(begin(), end(), other.begin(), other.end());
}

const std::string* find_metadata(const Metadata& metadata, std::string_view key) noexcept {
  for (const auto& pair : metadata) {
    if (pair.first == key) return &pair.second;
  }
  return nullptr;
}

bool holds_json(const Field& field) noexcept {
  return field.type.id == TypeId::string && has_extension(field, kJsonExtension);
}

bool holds_uuids(const Field& field) noexcept {
  return field.type.id == TypeId::binary && has_extension(field, kUuidExtension);
}

Type time_type(TimeUnit unit) {
  return {.id = unit <= TimeUnit::milli ? TypeId::time32 : TypeId::time64, .unit = unit};
}

Type list_type(Type item, Metadata of_item) {
  return {.id = TypeId::list, .fields = {Field{"item", std::move(item), std::move(of_item)}}};
}

Type map_type(Type key, Type value, Metadata of_value) {
  Type entry{.id = TypeId::structure,
             .fields = {Field{"key", std::move(key)}, Field{"value", std::move(value), std::move(of_value)}}};
  return {.id = TypeId::map, .fields = {Field{"entries", std::move(entry)}}};
}

bool is_valid_type(const Type& type) noexcept { return is_valid_within(type, 0); }

std::size_t Schema::index_of(std::string_view name) const {
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (fields[i].name == name) return i;
  }
  if (fields.empty()) fail(Error::Kind::usage, "there is no column \"{}\"", name);
  const auto nearest = std::min_element(fields.begin(), fields.end(), [&](const Field& a, const Field& b) {
    return distance(name, a.name) < distance(name, b.name);
  });
  fail(Error::Kind::usage, "there is no column \"{}\"; did you mean \"{}\"?", name, nearest->name);
}

}  // namespace optcol
