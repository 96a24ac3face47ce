// Spells the values of any type as JSON. Immutable: safe to share between threads.
#pragma once

#include <string_view>
#include <vector>

#include "text/scalar.h"

namespace optcol::output {

// The name as it stands before its value: "name":
Buffer json_key(std::string_view name);

class JsonFormat {
 public:
  explicit JsonFormat(const Field& field);

  // The most bytes that these rows can take.
  std::size_t bound(const Column& column, std::size_t begin, std::size_t end) const;
  // Writes a value, which may be null, and returns its end.
  char* put(char* out, const Column& column, std::size_t row) const;
  // The same into `scratch`.
  std::string_view spell(const Column& column, std::size_t row, Buffer& scratch) const;

 private:
  char* put_struct(char* out, const Column& column, std::size_t row) const;
  char* put_map(char* out, const Column& column, std::size_t row) const;

  ScalarFormat scalar_;
  bool holds_json_;
  Buffer key_;
  std::vector<JsonFormat> fields_;
};

}  // namespace optcol::output
