// The names of types, such as list(struct(id:int64,"full name":string)).
#include <algorithm>
#include <array>
#include <charconv>

#include "base/ascii.h"
#include "base/fail.h"
#include "types/types.h"

namespace optcol {
namespace {

// In the order of TypeId.
constexpr std::array<std::string_view, 25> kTypeNames = {
    "string", "binary", "bool",     "int8",    "int16",      "int32", "int64",     "uint8",   "uint16",
    "uint32", "uint64", "float32",  "float64", "decimal",    "date",  "timestamp", "unknown", "float16",
    "time",   "time",   "duration", "list",    "fixed_list", "map",   "struct"};
constexpr std::array<std::string_view, 4> kUnitNames = {"s", "ms", "us", "ns"};

std::string field_name(std::string_view name) {
  const auto plain = [](char c) { return is_letter(c) || is_digit(c) || c == '_' || (c & 0x80) != 0; };
  if (!name.empty() && std::ranges::all_of(name, plain)) return std::string(name);
  std::string quoted = "\"";
  for (const char c : name) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string parameters_of(const Type& type) {
  if (type.id == TypeId::decimal) return fmt::format("{},{}", type.precision, type.scale);
  if (has_unit(type.id)) {
    return fmt::format("{}{}{}", kUnitNames.at(static_cast<std::size_t>(type.unit)),
                       type.zone.empty() ? "" : ",", type.zone);
  }
  std::string text;
  const bool has_entries = type.id == TypeId::map && type.fields.size() == 1;
  for (const Field& field : has_entries ? type.fields[0].type.fields : type.fields) {
    if (!text.empty()) text += ',';
    if (type.id == TypeId::structure) text += field_name(field.name) + ':';
    text += field.type.name();
  }
  return type.id == TypeId::fixed_list ? fmt::format("{},{}", text, type.list_size) : text;
}

// After a fault it reads on harmlessly.
class TypeParser {
 public:
  explicit TypeParser(std::string_view text) : rest_(text) {}

  std::optional<Type> whole() {
    Type result = type(0);
    if (!until("").empty() || !sound_ || !is_valid_type(result)) return std::nullopt;
    return result;
  }

 private:
  bool accept(char c) {
    while (take_char(rest_, ' ')) {
    }
    return take_char(rest_, c);
  }
  void require(char c) { sound_ = accept(c) && sound_; }

  // The text before the next of `ends`, without the spaces around it.
  std::string_view until(std::string_view ends) {
    std::string_view text = rest_.substr(0, rest_.find_first_of(ends));
    rest_.remove_prefix(text.size());
    while (text.starts_with(' ')) text.remove_prefix(1);
    while (text.ends_with(' ')) text.remove_suffix(1);
    return text;
  }

  template <class T>
  void number(std::string_view text, T& value) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    sound_ = sound_ && error == std::errc{} && end == text.data() + text.size();
  }

  std::string name() {
    if (!accept('"')) return std::string(until(":,()"));
    for (std::string text;; text += '"') {
      const std::size_t end = std::min(rest_.find('"'), rest_.size());
      text += rest_.substr(0, end);
      rest_.remove_prefix(end);
      require('"');
      if (!take_char(rest_, '"')) return text;
    }
  }

  void read_unit(Type& type) {
    const auto* unit = std::ranges::find(kUnitNames, until(",)"));
    sound_ = sound_ && unit != kUnitNames.end();
    type.unit = static_cast<TimeUnit>((unit - kUnitNames.begin()) % 4);
    if (type.id == TypeId::timestamp && accept(',')) type.zone = until(")");
    if (is_time_of_day(type.id)) type = time_type(type.unit);
  }

  FieldList struct_fields(std::size_t depth) {
    std::vector<Field> fields;
    for (bool more = !rest_.starts_with(')'); more && sound_; more = accept(',')) {
      fields.push_back({name()});
      require(':');
      fields.back().type = type(depth);
    }
    return fields;
  }

  void read_parameters(Type& result, std::size_t depth) {
    if (result.id == TypeId::decimal) {
      number(until(",)"), result.precision);
      if (const std::string_view scale = accept(',') ? until(")") : ""; !scale.empty())
        number(scale, result.scale);
    } else if (has_unit(result.id)) {
      read_unit(result);
    } else if (!is_nested(result.id) || depth == kMaxTypeDepth) {
      sound_ = false;
    } else if (result.id == TypeId::structure) {
      result.fields = struct_fields(depth + 1);
    } else {
      result.fields = list_type(type(depth + 1)).fields;
      if (result.id != TypeId::list) require(',');
      if (result.id == TypeId::fixed_list) number(until(")"), result.list_size);
      if (result.id == TypeId::map) result = map_type(result.fields[0].type, type(depth + 1));
    }
  }

  Type type(std::size_t depth) {
    Type result{find_type_id(until("(,)")).value_or(TypeId::unknown)};
    if (has_unit(result.id)) result.unit = TimeUnit::micro;
    if (accept('(')) {
      read_parameters(result, depth);
      require(')');
    } else if (is_nested(result.id)) {
      sound_ = false;
    }
    return result;
  }

  std::string_view rest_;
  bool sound_ = true;
};

}  // namespace

std::string_view type_id_name(TypeId id) noexcept { return kTypeNames[static_cast<std::size_t>(id)]; }

std::optional<TypeId> find_type_id(std::string_view name) noexcept {
  const auto* found = std::ranges::find(kTypeNames, name);
  const auto id = static_cast<TypeId>(found - kTypeNames.begin());
  if (found == kTypeNames.end() || id == TypeId::unknown) return std::nullopt;
  return id == TypeId::time32 ? TypeId::time64 : id;
}

std::string Type::name() const {
  if (id != TypeId::decimal && !has_unit(id) && !is_nested(id)) return std::string(type_id_name(id));
  return fmt::format("{}({})", type_id_name(id), parameters_of(*this));
}

Type Type::parse(std::string_view name) {
  if (std::optional<Type> type = TypeParser(name).whole()) return std::move(*type);
  fail(Error::Kind::usage,
       "\"{}\" is not a type; use string, binary, bool, int8 to int64, uint8 to uint64, float16 to float64, "
       "decimal(DIGITS,SCALE) with up to 38 digits, date, timestamp(s|ms|us|ns[,ZONE]), time(UNIT), "
       "duration(UNIT), list(TYPE), fixed_list(TYPE,SIZE), map(TYPE,TYPE) or struct(NAME:TYPE,...)",
       name);
}

}  // namespace optcol
