#include "types/types.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>

#include "base/fail.h"
#include "base/utf8.h"

namespace optcol {
namespace {

constexpr std::array<std::string_view, 17> kTypeNames = {
    "string", "binary", "bool",    "int8",    "int16",   "int32", "int64",     "uint8",  "uint16",
    "uint32", "uint64", "float32", "float64", "decimal", "date",  "timestamp", "unknown"};
constexpr std::array<std::string_view, 4> kUnitNames = {"s", "ms", "us", "ns"};

std::string_view trim(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

bool parse_number(std::string_view text, std::uint8_t& value) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && end == text.data() + text.size();
}

bool parse_parameters(std::string_view text, Type& type) {
  const std::size_t comma = text.find(',');
  const std::string_view first = trim(text.substr(0, comma));
  const std::string_view second = comma == std::string_view::npos ? "" : trim(text.substr(comma + 1));
  if (type.id == TypeId::decimal) {
    return parse_number(first, type.precision) && (second.empty() || parse_number(second, type.scale));
  }
  const auto* unit = std::find(kUnitNames.begin(), kUnitNames.end(), first);
  if (type.id != TypeId::timestamp || unit == kUnitNames.end()) return false;
  type.unit = static_cast<TimeUnit>(unit - kUnitNames.begin());
  type.zone = second;
  return true;
}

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

}  // namespace

std::string_view type_id_name(TypeId id) noexcept { return kTypeNames[static_cast<std::size_t>(id)]; }

std::optional<TypeId> find_type_id(std::string_view name) noexcept {
  const auto* found = std::find(kTypeNames.begin(), kTypeNames.end() - 1, name);
  if (found == kTypeNames.end() - 1) return std::nullopt;
  return static_cast<TypeId>(found - kTypeNames.begin());
}

bool is_valid_type(const Type& type) noexcept {
  if (type.id == TypeId::decimal) {
    return type.precision >= 1 && type.precision <= kMaxDecimalDigits && type.scale <= type.precision;
  }
  if (type.id == TypeId::timestamp) return type.unit <= TimeUnit::nano && is_utf8(type.zone);
  return type.id < TypeId::unknown;
}

std::string Type::name() const {
  if (id == TypeId::decimal) return fmt::format("decimal({},{})", precision, scale);
  if (id != TypeId::timestamp) return std::string(type_id_name(id));
  return fmt::format("timestamp({}{}{})", kUnitNames.at(static_cast<std::size_t>(unit)),
                     zone.empty() ? "" : ",", zone);
}

Type Type::parse(std::string_view name) {
  name = trim(name);
  const std::size_t open = name.find('(');
  Type type{find_type_id(trim(name.substr(0, open))).value_or(TypeId::unknown)};
  if (type.id == TypeId::timestamp) type.unit = TimeUnit::micro;
  const bool parsed =
      open == std::string_view::npos ||
      (name.ends_with(')') && parse_parameters(name.substr(open + 1, name.size() - open - 2), type));
  if (!parsed || !is_valid_type(type)) {
    fail(Error::Kind::usage,
         "\"{}\" is not a type; use string, binary, bool, int8 to int64, uint8 to uint64, float32, float64, "
         "decimal(DIGITS,SCALE) with up to 38 digits, date, or timestamp(s|ms|us|ns[,ZONE])",
         name);
  }
  return type;
}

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
