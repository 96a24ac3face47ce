// What the values at one path have been so far. The shapes of blocks are merged in the order of the input, so
// fields keep the order in which they first appeared. Belongs to one thread.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "types/number.h"

namespace optcol::json {

class NumberRange {
 public:
  // Nothing stands for a number too long to be read.
  void add(const std::optional<Number>& number) noexcept;
  void merge(const NumberRange& other) noexcept;
  // The first of int64, uint64, float64 and decimal that holds them all.
  std::optional<Type> type() const;

 private:
  bool fits_int64_ = true;
  bool fits_uint64_ = true;
  bool fits_double_ = true;
  std::int32_t whole_digits_ = 0;
  std::int32_t decimals_ = 0;
};

struct Shape {
  enum class Kind : std::uint8_t { null, boolean, number, string, array, object, mixed };

  // Takes in that a value of this kind was seen, and returns whether the shape is now of that kind.
  bool admit(Kind seen);
  // Of an object that is no map. Null if there is none.
  Shape* find(std::string_view key) const;
  Shape& add_field(std::string_view key);
  Shape& items();
  bool is_map() const noexcept { return kind == Kind::object && inner != nullptr; }
  // Makes a map of an object, whose fields merge into one shape.
  void make_map();
  // Leaves `other` in any state. The fields of a record never become a map.
  void merge(Shape& other, bool is_record = false);
  // Makes maps of the objects within this shape whose keys look like data.
  void find_maps();
  // This one and all within it.
  std::size_t count() const noexcept;

  static constexpr std::size_t kMostFields = 1000;  // An object with more keys is a map.

  std::string name;  // Of a field.
  Kind kind = Kind::null;
  NumberRange numbers;
  std::uint64_t objects = 0;
  std::uint64_t members = 0;      // Of all those objects.
  std::uint64_t last_object = 0;  // Of a field: its parent's `objects` when it was last seen.
  std::vector<std::unique_ptr<Shape>> fields;
  std::unordered_map<std::string_view, Shape*> by_name;
  std::unique_ptr<Shape> inner;  // The items of an array, or the values of a map.
};

}  // namespace optcol::json
