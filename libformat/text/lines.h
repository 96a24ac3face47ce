// The formats that give each row a line: csv, tsv, excel and jsonl.
// After start(), any number of threads may call the const functions.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "text/json_format.h"

namespace optcol::output {

class LineFormat {
 public:
  LineFormat(const Schema& schema, TextFormat format);

  // Appends the header, and decides from the first rows which string columns need quotes to stay strings.
  void start(const Batch& first, Buffer& out);

  // The most bytes that these rows can take.
  std::size_t bound(const Batch& batch, std::size_t begin, std::size_t end) const;
  // Replaces `out` with these rows.
  void put_rows(const Batch& batch, std::size_t begin, std::size_t end, Buffer& out) const;

 private:
  struct Cell {
    ScalarFormat scalar;
    Buffer name;           // In jsonl, as it is written: "name":
    bool guarded = false;  // Strings that look like another type are quoted.
    std::optional<JsonFormat> nested{};
  };

  char* put_string(char* out, std::string_view text, bool quoted) const;
  char* put_csv_row(char* out, const Batch& batch, std::size_t row, Buffer& scratch) const;
  char* put_json_row(char* out, const Batch& batch, std::size_t row) const;

  TextFormat format_;
  char delimiter_;
  std::vector<Cell> cells_;
  std::string header_;         // As it is written, if its first name is bare.
  std::size_t row_bound_ = 4;  // Without the bytes of strings and binary values.
};

}  // namespace optcol::output
