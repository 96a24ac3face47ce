// Which local files make up a table.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace optcol {

struct FoundFile {
  std::string path;
  std::string folders;  // Those below the folder that all the given paths share.
};

// As in Spark: it starts with "." or "_", and is no partition such as _k=1.
bool is_hidden(std::string_view name) noexcept;

// The .ocol files in a folder and below it, in the order of their names. There may be none. `enters` may
// choose among the folders directly in it, by name.
std::vector<std::string> files_in_folder(const std::string& folder,
                                         bool (*enters)(const std::string&) = nullptr);

// A URL stands for itself. Throws Error::Kind::io for a path that gives no file.
std::vector<FoundFile> find_files(std::span<const std::string> paths);
// What messages call their table.
std::string table_name(std::span<const std::string> paths);

}  // namespace optcol
