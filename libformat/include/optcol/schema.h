// Types, fields and schemas: plain values.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "optcol/error.h"

namespace optcol {

enum class TypeId : std::uint8_t {
  string,  // UTF-8
  binary,
  boolean,
  int8,
  int16,
  int32,
  int64,
  uint8,
  uint16,
  uint32,
  uint64,
  float32,
  float64,
  decimal,    // A 128-bit integer, to be divided by 10^scale.
  date,       // 32-bit days since 1970-01-01.
  timestamp,  // 64-bit units since 1970-01-01T00:00:00; in UTC if there is a zone.
  unknown,    // From a later version of the format. Reading such a column throws.
  float16,
  time32,      // A time of day, in seconds or milliseconds since midnight.
  time64,      // The same in microseconds or nanoseconds.
  duration,    // 64-bit units.
  list,        // Any number of items.
  fixed_list,  // The same number of items in every row.
  map,         // A list whose items are structures of a key and a value. No item or key is null.
  structure,   // Named fields.
};

// The most lists and structures that may lie one within another. A map is one of each.
inline constexpr std::size_t kMaxTypeDepth = 64;

enum class TimeUnit : std::uint8_t { second, milli, micro, nano };

struct Field;

// The fields within a type. Immutable and cheap to copy.
class OPTCOL_API FieldList {
 public:
  FieldList() noexcept = default;
  FieldList(std::vector<Field> fields);            // NOLINT(*-explicit-*)
  FieldList(std::initializer_list<Field> fields);  // NOLINT(*-explicit-*)

  std::size_t size() const noexcept;
  const Field* begin() const noexcept;
  const Field* end() const noexcept;
  const Field& operator[](std::size_t i) const noexcept;

  bool operator==(const FieldList& other) const;

 private:
  std::shared_ptr<const std::vector<Field>> fields_;
};

struct OPTCOL_API Type {
  TypeId id = TypeId::string;
  std::uint8_t precision = 0;        // decimal: 1 to 38 digits
  std::uint8_t scale = 0;            // decimal: 0 to precision
  TimeUnit unit = TimeUnit::second;  // timestamp, time32, time64, duration
  std::string zone{};                // timestamp: empty, "UTC", "+07:00" or a name such as "Asia/Tokyo"
  std::uint32_t list_size = 0;       // fixed_list: below 2^31
  FieldList fields{};  // Of a structure, with unique names. A list of any kind has one, for its items.

  // "string", "bool", "int64", "decimal(10,2)", "timestamp(us,UTC)", "time(ms)", "duration(s)",
  // "list(int32)", "fixed_list(float32,384)", "map(string,int64)", "struct(id:int64,"full name":string)" and
  // so on.
  std::string name() const;
  // The inverse of name(). A bare "timestamp", "time" or "duration" is in microseconds. Throws
  // Error::Kind::usage.
  static Type parse(std::string_view name);

  bool operator==(const Type&) const = default;
};

// Keys are UTF-8 and values are any bytes. Keys that start with "optcol." belong to the format.
using Metadata = std::vector<std::pair<std::string, std::string>>;

struct Field {
  std::string name;
  Type type{};
  Metadata metadata{};

  bool operator==(const Field&) const = default;
};

inline std::size_t FieldList::size() const noexcept { return fields_ ? fields_->size() : 0; }
inline const Field* FieldList::begin() const noexcept { return fields_ ? fields_->data() : nullptr; }
inline const Field* FieldList::end() const noexcept { return begin() + size(); }
inline const Field& FieldList::operator[](std::size_t i) const noexcept { return (*fields_)[i]; }

struct OPTCOL_API Schema {
  std::vector<Field> fields;  // Names are UTF-8 and unique.
  Metadata metadata{};

  // Throws Error::Kind::usage, suggesting the nearest name, if there is no such column.
  std::size_t index_of(std::string_view name) const;

  bool operator==(const Schema&) const = default;
};

}  // namespace optcol
