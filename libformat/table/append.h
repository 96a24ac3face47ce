// A file that is to join a folder's table, from before it is written. Belongs to one thread.
#pragma once

#include <string>
#include <string_view>

#include "optcol/schema.h"

namespace optcol {

// What a folder's next file is called. `last` is the name of the last file or folder with rows, or empty.
std::string name_after(std::string_view last);

class NewMember {
 public:
  // The folder is made only by add(), so a failure leaves nothing.
  explicit NewMember(std::string folder);
  NewMember(const NewMember&) = delete;
  // Removes the file, unless it has been added.
  ~NewMember();

  // Where to write it: a hidden name in the folder, or in the nearest one above it that is there.
  const std::string& path() const noexcept { return path_; }
  // The columns that the table's files store, as it is now. There may be none.
  Schema table() const;
  // As add_to_folder.
  std::string add() const;

 private:
  std::string folder_;
  std::string path_;
};

}  // namespace optcol
