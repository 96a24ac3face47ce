#include "io/formats.h"

#include <algorithm>

#include "base/ascii.h"

namespace optcol {

FileFormat format_of(std::string_view head) {
  using namespace std::string_view_literals;
  constexpr std::string_view kThroughArrow =
      "the optcol command of the Python package converts it: pip install 'optcol[arrow]'";
  // No magic may be a likely start of a CSV file, as PAR1 alone would be.
  constexpr FileFormat kFormats[] = {
      {"\x89OCOL", "an optcol file already", "optcol scan reads it", FileFormat::Id::optcol},
      {"\x1F\x8B", "a gzip file", "", FileFormat::Id::gzip},
      {"\x28\xB5\x2F\xFD", "a zstd file", "", FileFormat::Id::zstd},
      {"?\x2A\x4D\x18", "a zstd file", "", FileFormat::Id::zstd},  // A skippable frame.
      {"\x04\x22\x4D\x18", "an lz4 file", "", FileFormat::Id::lz4},
      {"\x02\x21\x4C\x18", "lz4 data in the legacy format", "pipe it through lz4 -dc"},
      {"\xFD\x37\x7A\x58\x5A", "xz data", "pipe it through xz -dc"},
      {"BZh?1AY&SY", "bzip2 data", "pipe it through bzip2 -dc"},
      {"7z\xBC\xAF", "a 7z archive", "unpack it"},
      {"PK\3\4", "a zip archive or a spreadsheet (.xlsx, .ods)", "unpack it, or save it as CSV"},
      {"\xD0\xCF\x11\xE0", "an Office document (.xls)", "save it as CSV"},
      {"PAR1\x15", "a Parquet file", kThroughArrow, FileFormat::Id::table},
      {"ARROW1\0"sv, "an Arrow file", kThroughArrow, FileFormat::Id::table},
      {"\xFF\xFF\xFF\xFF", "an Arrow stream", kThroughArrow, FileFormat::Id::table},
      {"Obj\1", "an Avro file", "export it as CSV"},
      {"SQLite format 3\0"sv, "an SQLite database", "export a table as CSV"},
      {"%PDF-1.", "a PDF document", "export its table as CSV"},
  };
  const auto fits = [](char wanted, char byte) { return wanted == '?' || wanted == byte; };
  for (const FileFormat& format : kFormats) {
    if (std::ranges::equal(format.magic, head.substr(0, format.magic.size()), fits)) return format;
  }
  return {.id = FileFormat::Id::unknown};
}

bool is_named_as_other_data(std::string_view path) {
  const auto drop = [&](std::string_view ending) {
    const bool found =
        path.size() >= ending.size() && equals_folded(path.substr(path.size() - ending.size()), ending);
    path.remove_suffix(found ? ending.size() : 0);
    return found;
  };
  for (const std::string_view packed : {".gz", ".zst", ".lz4", ".bz2", ".xz"}) drop(packed);
  return std::ranges::any_of(
      std::initializer_list<std::string_view>{".csv", ".tsv", ".psv", ".json", ".jsonl", ".ndjson",
                                              ".parquet", ".arrow", ".arrows", ".feather", ".orc", ".avro",
                                              ".xls", ".xlsx", ".ods", ".db", ".sqlite", ".duckdb"},
      drop);
}

}  // namespace optcol
