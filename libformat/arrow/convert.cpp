#include "arrow/convert.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "base/fail.h"
#include "input/json_text.h"
#include "types/extension.h"
#include "types/half.h"
#include "types/types.h"

namespace optcol::arrow {
namespace {

constexpr std::string_view kBool8Extension = "arrow.bool8";

bool has_items(const Type& type) { return type.id == TypeId::list || type.id == TypeId::fixed_list; }
bool is_exact_number(TypeId id) {
  return (id >= TypeId::int8 && id <= TypeId::uint64) || id == TypeId::decimal;
}

const Field* field_named(const Type& type, const std::string& name) {
  const Field* found = std::ranges::find(type.fields, name, &Field::name);
  return found == type.fields.end() ? nullptr : found;
}

// Whether the types are the same, but for the names of items, and each pair of fields within them `agrees`.
bool are_alike(const Type& first, const Type& later, bool (*agrees)(const Field&, const Field&)) {
  Type outer = later;
  outer.fields = first.fields;
  return outer == first &&
         std::ranges::equal(first.fields, later.fields, [&](const Field& a, const Field& b) {
           return (first.id != TypeId::structure || a.name == b.name) && agrees(a, b);
         });
}

bool same_storage(const Field& a, const Field& b) { return are_alike(a.type, b.type, same_storage); }

// The keys and values of a map go by order.
Field fitted_field(const Field& own, const ArrayFormat& encoded, const Field& known, bool by_order) {
  const ArrayFormat& format = encoded.values();
  if (format.storage == ArrayFormat::Storage::nulls) return {own.name, known.type, known.metadata};
  Field field{own.name, known.type};
  // An extension type holds only for the fields that it has.
  if (!extension_of(known) && is_nested(own.type.id) &&
      (own.type.id == known.type.id || (has_items(own.type) && has_items(known.type)))) {
    const bool by_name = own.type.id == TypeId::structure && !by_order;
    std::vector<Field> fields(known.type.fields.begin(), known.type.fields.end());
    for (std::size_t i = 0; i < own.type.fields.size(); ++i) {
      const Field& inner = own.type.fields[i];
      const Field* match = by_name ? field_named(known.type, inner.name) : &known.type.fields[i];
      if (match == nullptr) {
        fields.push_back(inner);
      } else {
        fields[match - known.type.fields.begin()] =
            fitted_field(inner, format.children[i], *match, own.type.id == TypeId::map);
      }
    }
    field.type.fields = std::move(fields);
  }
  if (same_storage(own, field)) field.metadata = own.metadata;  // It need not hold for another type.
  replace_extension_keys(field, extension_keys(known));
  return field;
}

// The power of ten by which a value is stored.
int scale_of(const Type& type) { return has_unit(type.id) ? 3 * static_cast<int>(type.unit) : type.scale; }

std::optional<Int128> rescaled(Int128 value, int from, int to) {
  const Int128 factor = power_of_ten(static_cast<unsigned>(std::abs(to - from)));
  if (to < from) return value % factor == 0 ? std::optional(value / factor) : std::nullopt;
  const Int128 limit = power_of_ten(kMaxDecimalDigits) / factor;
  return value < limit && value > -limit ? std::optional(value * factor) : std::nullopt;
}

std::optional<Value> stored_integer(std::optional<Int128> value, const Type& type) {
  if (!value) return std::nullopt;
  if (type.id == TypeId::decimal) {
    const Int128 limit = power_of_ten(type.precision);
    return *value<limit&& * value> - limit ? std::optional<Value>(*value) : std::nullopt;
  }
  if (!with_integer_type(type.id, [&]<class T>(T) { return static_cast<T>(*value) == *value; }))
    return std::nullopt;
  return is_unsigned(type.id) ? Value(static_cast<std::uint64_t>(*value))
                              : Value(static_cast<std::int64_t>(*value));
}

// None if a finite number would become infinite.
std::optional<double> rounded_to(double value, TypeId id) {
  const double near = id == TypeId::float64   ? value
                      : id == TypeId::float32 ? static_cast<float>(value)
                                              : widen(round_to_half(value));
  return std::isinf(near) == std::isinf(value) ? std::optional(near) : std::nullopt;
}

Value stored_float(double value, TypeId id) {
  return id == TypeId::float64 ? Value(value) : Value(static_cast<float>(value));
}

std::optional<Int128> whole_number(double value) {
  if (!(std::abs(value) < 1e38) || value != std::trunc(value)) return std::nullopt;
  return static_cast<Int128>(value);
}

// Zones differ only in how an instant is shown. A time without one is no instant.
bool count_the_same(const Type& from, const Type& to) {
  if (has_unit(from.id) && from.id == to.id) return from.zone.empty() == to.zone.empty();
  return (is_time_of_day(from.id) && is_time_of_day(to.id)) ||
         (is_exact_number(from.id) && is_exact_number(to.id));
}

std::optional<Value> converted_value(const Value& value, const Type& from, const Type& to) {
  if (is_float(from.id)) {
    const double real = from.id == TypeId::float64 ? std::get<double>(value) : std::get<float>(value);
    if (is_float(to.id)) {
      const std::optional<double> near = rounded_to(real, to.id);
      return near ? std::optional(stored_float(*near, to.id)) : std::nullopt;
    }
    const std::optional<Int128> whole = is_exact_number(to.id) ? whole_number(real) : std::nullopt;
    return whole ? stored_integer(rescaled(*whole, 0, to.scale), to) : std::nullopt;
  }
  if (!is_exact_number(from.id) && !has_unit(from.id)) return std::nullopt;
  const Int128 digits = from.id == TypeId::decimal ? std::get<Int128>(value)
                        : is_unsigned(from.id)     ? Int128{std::get<std::uint64_t>(value)}
                                                   : Int128{std::get<std::int64_t>(value)};
  if (count_the_same(from, to)) return stored_integer(rescaled(digits, scale_of(from), scale_of(to)), to);
  if (!is_float(to.id) || has_unit(from.id) || from.scale != 0) return std::nullopt;
  const std::optional<double> near = rounded_to(static_cast<double>(digits), to.id);
  return near && whole_number(*near) == digits ? std::optional(stored_float(*near, to.id)) : std::nullopt;
}

// How the values of one field become those of another.
class Conversion {
 public:
  Conversion(const Field& source, const Field& target, std::string path, bool by_order = false)
      : source_(source), target_(target), path_(std::move(path)), way_(way_between(source, target)) {
    if (way_ != Way::nested) return;
    const Type& from = source.type;
    const Type& to = target.type;
    const bool by_name = from.id == TypeId::structure && !by_order;
    for (const Field& field : from.fields) {
      const Field* match = by_name ? field_named(to, field.name) : &to.fields[inner_.size()];
      if (match == nullptr) {
        way_ = Way::none;
        return;
      }
      inner_.emplace_back(field, *match,
                          from.id == TypeId::structure ? path_ + '.' + field.name : path_ + "[]",
                          from.id == TypeId::map);
      inner_.back().place_ = static_cast<std::size_t>(match - to.fields.begin());
    }
  }

  void append(const Column& values, std::size_t first, std::size_t count, Column& out) const {
    if (way_ == Way::copy) return out.append(values, first, count);
    for (std::size_t row = first; row < first + count; ++row) {
      if (values.is_null(row)) {
        append_nulls(out, 1);
      } else if (way_ == Way::nested) {
        append_nested(values, row, out);
      } else if (way_ == Way::none || !append_value(values.value(row), out)) {
        refuse();
      }
    }
  }

 private:
  // With `none`, only nulls fit.
  enum class Way : std::uint8_t { none, copy, nested, number, uuid, json, bool8 };

  static Way way_between(const Field& source, const Field& target) {
    if (needs_no_conversion(source, target)) return Way::copy;
    if (extensions_clash(source, target)) return Way::none;
    const Type& from = source.type;
    const Type& to = target.type;
    if (is_nested(from.id))
      return from.id == to.id || (has_items(from) && has_items(to)) ? Way::nested : Way::none;
    // DuckDB gives all three so.
    if (from.id == TypeId::string && holds_uuids(target)) return Way::uuid;
    if (from.id == TypeId::string && holds_json(target)) return Way::json;
    const bool is_bool8 = to.id == TypeId::int8 && extension_of(target) == Extension{kBool8Extension, ""};
    return from.id == TypeId::boolean && is_bool8 ? Way::bool8 : Way::number;
  }

  // Returns whether it fits.
  bool append_value(const Value& value, Column& out) const {
    const auto append_if = [&](const auto& fitting) { return fitting && (out.append(*fitting), true); };
    switch (way_) {
      case Way::uuid:
        return append_if(parse_uuid(std::get<std::string_view>(value)));
      case Way::json:
        return is_json_text(std::get<std::string_view>(value)) && (out.append(value), true);
      case Way::bool8:
        return out.append(std::int64_t{std::get<bool>(value)}), true;
      default:
        return append_if(converted_value(value, source_.type, target_.type));
    }
  }

  void append_nested(const Column& values, std::size_t row, Column& out) const {
    const std::size_t first = values.first_item(row), count = values.first_item(row + 1) - first;
    const Type& to = target_.type;
    if (to.id == TypeId::fixed_list && count != to.list_size) refuse();
    for (std::size_t i = 0; i < inner_.size(); ++i)
      inner_[i].append(values.children[i], first, count, out.children[inner_[i].place_]);
    for (Column& field : out.children) {
      if (to.id == TypeId::structure && field.rows == out.rows) append_nulls(field, 1);
    }
    out.end_row();
  }

  [[noreturn]] void refuse() const {
    fail(Error::Kind::input, "a value of the type {}{} does not fit the type {} that the rows before have",
         full_type_name(source_), path_.empty() ? "" : " at " + path_, full_type_name(target_));
  }

  const Field& source_;
  const Field& target_;
  std::string path_;  // Within the column.
  Way way_;
  std::size_t place_ = 0;  // Among the fields of the outer target.
  std::vector<Conversion> inner_;
};

}  // namespace

bool needs_no_conversion(const Field& from, const Field& to) {
  return !extensions_clash(from, to) && (holds_json(from) || !holds_json(to)) &&
         are_alike(from.type, to.type, needs_no_conversion);
}

Field fitted(const Field& own, const ArrayFormat& format, const Field& known) {
  return fitted_field(own, format, known, false);
}

void convert(const Column& values, const Field& from, const Field& to, Column& out) {
  Conversion(from, to, "").append(values, 0, values.rows, out);
}

}  // namespace optcol::arrow
