#include "cli/files.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cli/internals.h"
#include "cli/terminal.h"
#include "cli/usage.h"

namespace optcol::cli {

Table open_argument(const Request& request) {
  if (std::ranges::count(request.files, "-") != 0)
    bad_usage("an optcol file is read from its end, so FILE cannot be -; give its path");
  return Table(request.files, {.url = request.url});
}

Remains::Remains(const Request& request) {
  std::vector<FoundFile> found;
  try {
    name = tables.emplace_back(open_argument(request)).name();
    return;
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::usage) throw;
    found = find_files(request.files);
    if (found.size() == 1) throw;
  }
  name = table_name(request.files);
  std::vector<TableFile> files(found.size());
  std::vector<std::string> faults(found.size());
  const auto urls = static_cast<std::size_t>(std::ranges::count_if(request.files, is_url));
  Executor(kMostInFlight).for_each(found.size(), urls, [&](std::size_t i) {
    try {
      const auto& [path, folders] = found[i];
      const auto source = is_url(path) ? open_url(path, request.url) : open_pooled(path);
      const Reader readable(source);
      files[i] = {source, folders};
    } catch (const Error& error) {
      faults[i] = error.what();
    }
  });
  for (const std::string& fault : faults) {
    if (!fault.empty()) report(fault);
  }
  lost_files = std::erase_if(files, [](const TableFile& file) { return !file.source; });
  if (files.empty())
    throw Error(Error::Kind::corrupt,
                fmt::format("{}: none of its {} can be opened", name, counted(lost_files, "file")));
  try {
    tables.emplace_back(files, name);
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::input) throw;
    clash = error;
    for (const TableFile& file : files) tables.emplace_back(std::vector<TableFile>{{file.source}}, name);
  }
}

}  // namespace optcol::cli
