// The keys of get --by.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "optcol/reader.h"

namespace optcol::cli {

class KeyList {
 public:
  // Reads and checks them all. `reader` outlives the list.
  KeyList(const Reader& reader, const Request& request);

  // Gives each key's rows to `use`, in the order of the keys.
  void find(const FindOptions& options, const std::function<void(std::span<const std::uint64_t>)>& use);
  // Throws Error::Kind::input if some key had none.
  void refuse_absent(const std::string& table) const;

 private:
  void add(std::string_view text);

  const Reader& reader_;
  std::size_t column_;
  Field field_;
  std::vector<std::string> texts_;
  std::vector<std::size_t> absent_;
};

}  // namespace optcol::cli
