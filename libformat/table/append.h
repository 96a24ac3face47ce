// A file that is to join a folder's table, from before it is written. Belongs to one thread.
#pragma once

#include <string>
#include <string_view>

namespace optcol {

// What a folder's next file is called. `last` is the name of the last file or folder with rows, or empty.
std::string name_after(std::string_view last);

class NewMember {
 public:
  // Makes the folder if need be.
  explicit NewMember(std::string folder);
  NewMember(const NewMember&) = delete;
  // Removes the file, unless it has been added.
  ~NewMember();

  // Where to write it: a hidden name in the folder.
  const std::string& path() const noexcept { return path_; }
  // As add_to_folder.
  std::string add() const;

 private:
  std::string folder_;
  std::string path_;
};

}  // namespace optcol
