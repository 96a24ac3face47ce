// Which local files make up a table. As in Hadoop, a name that starts with "_" or "." is no part of it.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace optcol {

struct FoundFile {
  std::string path;
  std::string folders;  // Those below the folder that all the given paths share.
};

// The .ocol files in a folder and below it, in the order of their names. There may be none.
std::vector<std::string> files_in_folder(const std::string& folder);

// A URL stands for itself. Throws Error::Kind::io for a path that gives no file.
std::vector<FoundFile> find_files(std::span<const std::string> paths);

}  // namespace optcol
