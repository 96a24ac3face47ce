// Types, fields and schemas: plain values.
#pragma once

#include <cstddef>
#include <cstdint>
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
};

enum class TimeUnit : std::uint8_t { second, milli, micro, nano };

struct OPTCOL_API Type {
  TypeId id = TypeId::string;
  std::uint8_t precision = 0;        // decimal: 1 to 38 digits
  std::uint8_t scale = 0;            // decimal: 0 to precision
  TimeUnit unit = TimeUnit::second;  // timestamp
  std::string zone{};                // timestamp: empty, "UTC", "+07:00" or a name such as "Asia/Tokyo"

  // "string", "bool", "int64", "decimal(10,2)", "timestamp(ms)", "timestamp(us,UTC)" and so on.
  std::string name() const;
  // The inverse of name(). A bare "timestamp" is in microseconds. Throws Error::Kind::usage.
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

struct OPTCOL_API Schema {
  std::vector<Field> fields;  // Names are UTF-8 and unique.
  Metadata metadata{};

  // Throws Error::Kind::usage, suggesting the nearest name, if there is no such column.
  std::size_t index_of(std::string_view name) const;

  bool operator==(const Schema&) const = default;
};

}  // namespace optcol
