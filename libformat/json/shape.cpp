#include "json/shape.h"

#include <algorithm>
#include <utility>

#include "json/numbers.h"

namespace optcol::json {
namespace {

// Keys are data if there are many, and each object has few of them. Values of several kinds suggest optional
// fields instead, and a map would have to keep them as text, so those must be sparser still.
bool has_open_keys(const Shape& shape) {
  constexpr std::size_t kLeastKeys = 32;
  constexpr std::uint64_t kSparse = 8;
  constexpr std::uint64_t kSparseIfMixed = 32;
  if (shape.fields.size() < kLeastKeys) return false;
  Shape values;
  for (const auto& field : shape.fields) values.admit(field->kind);
  const std::uint64_t sparse = values.kind == Shape::Kind::mixed ? kSparseIfMixed : kSparse;
  return shape.members * sparse < shape.objects * shape.fields.size();
}

void find_maps_from(Shape& shape) {
  if (has_open_keys(shape)) shape.make_map();
  shape.find_maps();
}

}  // namespace

void NumberRange::add(const std::optional<Number>& number) noexcept {
  if (!number) {
    fits_int64_ = fits_uint64_ = fits_double_ = false;
    whole_digits_ = kMaxDecimalDigits + 1;
    return;
  }
  const Int128 integer = integer_value(*number);
  fits_int64_ = fits_int64_ && integer == static_cast<std::int64_t>(integer);
  fits_uint64_ = fits_uint64_ && integer == static_cast<std::uint64_t>(integer);
  double nearest = 0;
  fits_double_ = fits_double_ && to_float64(*number, nearest);
  whole_digits_ = std::max(whole_digits_, number->digits + number->power);
  decimals_ = std::max(decimals_, -number->power);
}

void NumberRange::merge(const NumberRange& other) noexcept {
  fits_int64_ = fits_int64_ && other.fits_int64_;
  fits_uint64_ = fits_uint64_ && other.fits_uint64_;
  fits_double_ = fits_double_ && other.fits_double_;
  whole_digits_ = std::max(whole_digits_, other.whole_digits_);
  decimals_ = std::max(decimals_, other.decimals_);
}

std::optional<Type> NumberRange::type() const {
  if (fits_int64_) return Type{TypeId::int64};
  if (fits_uint64_) return Type{TypeId::uint64};
  if (fits_double_) return Type{TypeId::float64};
  if (std::cmp_greater(whole_digits_ + decimals_, kMaxDecimalDigits)) return std::nullopt;
  return Type{TypeId::decimal, kMaxDecimalDigits, static_cast<std::uint8_t>(decimals_)};
}

bool Shape::admit(Kind seen) {
  if (kind == Kind::null) kind = seen;
  if (kind == seen || seen == Kind::null) return kind == seen;
  kind = Kind::mixed;
  by_name.clear();
  fields.clear();
  inner.reset();
  return false;
}

Shape* Shape::find(std::string_view key) const {
  const auto found = by_name.find(key);
  return found == by_name.end() ? nullptr : found->second;
}

Shape& Shape::add_field(std::string_view key) {
  Shape& field = *fields.emplace_back(std::make_unique<Shape>());
  field.name = key;
  by_name.emplace(field.name, &field);
  return field;
}

Shape& Shape::items() {
  if (!inner) inner = std::make_unique<Shape>();
  return *inner;
}

void Shape::make_map() {
  Shape& values = items();
  for (const auto& field : fields) values.merge(*field);
  by_name.clear();
  fields.clear();
}

void Shape::merge(Shape& other, bool is_record) {
  if (!admit(other.kind)) return;
  numbers.merge(other.numbers);
  objects += other.objects;
  members += other.members;
  if (other.is_map()) make_map();
  if (other.inner) items().merge(*other.inner);
  for (const auto& field : other.fields) {
    Shape* known = is_map() ? inner.get() : find(field->name);
    (known != nullptr ? *known : add_field(field->name)).merge(*field);
  }
  if (!is_record && fields.size() > kMostFields) make_map();
}

void Shape::find_maps() {
  for (const auto& field : fields) find_maps_from(*field);
  if (inner) find_maps_from(*inner);
}

std::size_t Shape::count() const noexcept {
  std::size_t total = inner ? 1 + inner->count() : 1;
  for (const auto& field : fields) total += field->count();
  return total;
}

}  // namespace optcol::json
