// Many files as one table; docs/tables.md gives the rules. Any number of threads may share a Table.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "optcol/reader.h"

namespace optcol {

struct TableOptions {
  ReaderOptions reader{};
  bool memory_map = false;  // For local files, as map_file() does.
  UrlOptions url{};
};

struct TableFile {
  std::shared_ptr<const ByteSource> source;
  // Such as "year=2024/day=1/". Each folder with a "=" gives all the file's rows a value in that column.
  std::string folders{};
};

// A Reader of the rows of all the files in turn. They share its cache.
class OPTCOL_API Table : public Reader {
 public:
  // Each path is a file, a folder, a pattern or a URL. Any number of files take few descriptors.
  explicit Table(std::span<const std::string> paths, const TableOptions& options = {});
  explicit Table(const std::string& path, const TableOptions& options = {}) : Table({&path, 1}, options) {}
  // `name` is what error messages call the table.
  Table(std::vector<TableFile> files, const std::string& name, const ReaderOptions& options = {});

  const std::string& name() const noexcept;
  std::span<const TableFile> files() const noexcept { return *files_; }
  // The table's rows that this file holds.
  RowRange rows_of(std::size_t file) const;

 private:
  std::shared_ptr<const std::vector<TableFile>> files_;
};

// Moves a finished file into a folder, under a name that comes after all of its table's. Others may be doing
// the same. The folder is made if need be; the file must be on its file system. Returns the new path. Throws
// Error::Kind::input if the table could then not be opened, or the one that the folder is a partition of.
OPTCOL_API std::string add_to_folder(const std::string& file, const std::string& folder);

}  // namespace optcol
