// Well-known file formats, told by their first bytes or by a file's name. Pure functions.
#pragma once

#include <cstddef>
#include <string_view>

namespace optcol {

struct FileFormat {
  enum class Id { unknown, other, optcol, gzip, zstd, lz4, table };  // A table is one that pyarrow reads.

  std::string_view magic{};   // ? is any byte.
  std::string_view name{};    // As in "this is a Parquet file".
  std::string_view advice{};  // How to convert it.
  Id id = Id::other;
};

inline constexpr std::size_t kFormatMagicBytes = 16;

FileFormat format_of(std::string_view head);

// Whether the path ends as a data file of another format does, perhaps a compressed one.
bool is_named_as_other_data(std::string_view path);

}  // namespace optcol
