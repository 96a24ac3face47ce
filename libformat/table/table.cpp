#include "optcol/table.h"

#include <algorithm>

#include "base/executor.h"
#include "io/http/url.h"
#include "io/pooled.h"
#include "io/ranges.h"
#include "table/find.h"
#include "table/join.h"

namespace optcol {
namespace {

std::vector<TableFile> open_files(std::span<const std::string> paths, const TableOptions& options) {
  const std::vector<FoundFile> found = find_files(paths);
  std::vector<TableFile> files(found.size());
  // Opening a URL takes a round trip.
  const auto urls = static_cast<std::size_t>(std::ranges::count_if(paths, is_url));
  Executor(kMostInFlight).for_each(found.size(), urls, [&](std::size_t i) {
    const std::string& path = found[i].path;
    files[i] = {is_url(path)         ? open_url(path, options.url)
                : options.memory_map ? map_file(path)
                : found.size() == 1  ? open_file(path)
                                     : open_pooled(path),
                found[i].folders};
  });
  return files;
}

}  // namespace

Table::Table(std::span<const std::string> paths, const TableOptions& options)
    : Table(open_files(paths, options), table_name(paths), options.reader) {}

Table::Table(std::vector<TableFile> files, const std::string& name, const ReaderOptions& options)
    : Reader(files.size() == 1 && files[0].folders.empty()
                 ? Reader(files[0].source, options)
                 : Reader(Joined{}, join_files(files, name, options))),
      files_(std::make_shared<const std::vector<TableFile>>(std::move(files))) {}

const std::string& Table::name() const noexcept { return state_->name(); }

RowRange Table::rows_of(std::size_t file) const {
  if (file >= files_->size())
    fail(Error::Kind::usage, "there is no file {}; the table has {}", file, files_->size());
  const RowRange groups = state_->groups_of(state_->members()[file]);
  return {state_->groups().start(groups.begin), state_->groups().start(groups.end)};
}

}  // namespace optcol
