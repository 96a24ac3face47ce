// add_to_folder. Appenders agree on the next name, and the system lets only one of them make it. So no file
// ever appears before another, and rows keep their numbers.
#include "table/append.h"

#include <fcntl.h>

#include <algorithm>
#include <filesystem>
#include <memory>
#include <optional>
#include <random>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "base/ascii.h"
#include "io/pooled.h"
#include "io/posix.h"
#include "optcol/table.h"
#include "table/find.h"

namespace optcol {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kSuffix = ".ocol";
constexpr std::size_t kNameDigits = 8;

// Returns false if the name is taken.
bool move_unless_taken(const std::string& from, const std::string& to) {
#ifdef RENAME_NOREPLACE
  if (renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return true;
#endif
  if (link(from.c_str(), to.c_str()) == 0) return unlink(from.c_str()), true;
  if (errno != EEXIST) fail_system(to, "cannot make it");
  return false;
}

// The folder itself, or the nearest above it that is there.
std::string nearest_folder(const std::string& folder) {
  std::error_code error;
  if (fs::is_regular_file(checked_path(folder), error))
    fail(Error::Kind::usage, "{} is a file, which cannot grow; rows are appended to a folder of files",
         folder);
  if (folder.find('*') != folder.npos && !fs::exists(folder, error))
    fail(Error::Kind::usage, "{} is a pattern; rows are appended to one folder", folder);
  if (folder.empty()) fail(Error::Kind::usage, "the folder to append to has no name");
  fs::path nearest = folder;
  while (nearest.has_relative_path() && !fs::exists(nearest, error)) nearest = nearest.parent_path();
  if (nearest.empty()) return ".";
  if (!fs::is_directory(nearest, error)) fail_system(folder, "cannot make the folder", ENOTDIR);
  return nearest.string();
}

std::string with_slash(const std::string& folder) { return folder.ends_with('/') ? folder : folder + '/'; }

std::vector<std::string> files_if_any(const std::string& folder) {
  std::error_code ignored;
  return fs::exists(folder, ignored) ? files_in_folder(folder) : std::vector<std::string>();
}

// The files that new rows have to agree with.
struct Neighbours {
  // Throws unless they are one table with `rows`.
  void admit(const std::shared_ptr<const ByteSource>& rows, const std::string& name) const {
    std::vector<TableFile> all = files;
    if (rows) all.push_back({rows, folders});
    if (!all.empty()) const Table joined(std::move(all), name);
  }

  std::vector<TableFile> files;
  std::string folders;  // That the new rows will have.
};

std::vector<TableFile> opened_below(const std::string& top, std::span<const std::string> paths) {
  std::vector<TableFile> files;
  for (const std::string& path : paths)
    files.push_back({open_pooled(path), path.substr(top.size(), path.rfind('/') + 1 - top.size())});
  return files;
}

bool is_partition(const std::string& name) { return name.find('=', 1) != name.npos && !is_hidden(name); }

// For logs/day=1, the files and the partitions of logs. Its other folders may hold anything.
std::optional<Neighbours> whole_table(const std::string& folder) try {
  const fs::path own = fs::absolute(with_slash(folder)).lexically_normal().parent_path();
  fs::path above = own;
  while (is_partition(above.filename().string())) above = above.parent_path();
  if (above == own) return std::nullopt;
  const std::string top = with_slash(above.string());
  Neighbours table{{}, own.string().substr(top.size()) + '/'};
  if (fs::exists(above)) table.files = opened_below(top, files_in_folder(top, is_partition));
  table.admit(nullptr, top);
  return table;
} catch (const std::runtime_error&) {
  return std::nullopt;  // What is no table now cannot be spoiled.
}

Neighbours neighbours_in(const std::string& folder, std::span<const std::string> own_files) {
  std::optional<Neighbours> table = whole_table(folder);
  return table ? std::move(*table) : Neighbours{opened_below(with_slash(folder), own_files), ""};
}

}  // namespace

std::string name_after(std::string_view last) {
  std::string first = fmt::format("part-{:0{}}{}", 0, kNameDigits, kSuffix);
  if (last < first) return first;
  const bool is_file = last.ends_with(kSuffix);
  const std::string_view stem = last.substr(0, last.size() - (is_file ? kSuffix.size() : 0));
  // The files of one Spark job share a number, and each has a tag after it.
  for (const std::string_view numbered : {stem, stem.substr(0, stem.rfind('.'))}) {
    const std::string_view digits = numbered.substr(numbered.size() - std::min(numbered.size(), kNameDigits));
    if (is_file && digits.size() == kNameDigits && digits[0] == '0' &&
        std::ranges::all_of(digits, is_digit)) {
      return fmt::format("{}{:0{}}{}", numbered.substr(0, numbered.size() - kNameDigits),
                         std::stoul(std::string(digits)) + 1, kNameDigits, kSuffix);
    }
  }
  return fmt::format("{}_{:0{}}{}", stem, 1, kNameDigits, kSuffix);
}

NewMember::NewMember(std::string folder) : folder_(std::move(folder)) {
  std::random_device random;
  path_ = fmt::format("{}/.new-{:08x}{:08x}{}", nearest_folder(folder_), random(), random(), kSuffix);
}

NewMember::~NewMember() { unlink(path_.c_str()); }

Schema NewMember::table() const {
  std::vector<TableFile> files = neighbours_in(folder_, files_if_any(with_slash(folder_))).files;
  for (TableFile& file : files) file.folders.clear();
  return files.empty() ? Schema{} : Table(std::move(files), folder_).schema();
}

std::string NewMember::add() const { return add_to_folder(path_, folder_); }

std::string add_to_folder(const std::string& file, const std::string& folder) {
  nearest_folder(folder);
  const std::string prefix = with_slash(folder);
  for (std::string tried;;) {
    const std::vector<std::string> paths = files_if_any(prefix);
    neighbours_in(folder, paths).admit(open_pooled(file, fmt::format("the new rows for {}", folder)), folder);
    std::error_code error;
    fs::create_directories(folder, error);
    if (error) fail_system(folder, "cannot make the folder", error.value());

    const std::string_view last = paths.empty() ? "" : std::string_view(paths.back()).substr(prefix.size());
    std::string target = prefix + name_after(last.substr(0, last.find('/')));
    if (target == tried) fail_system(target, "cannot make it", EEXIST);  // What is in the way has no rows.
    tried = target;
    if (!move_unless_taken(file, target)) continue;
    const Descriptor entries(open(prefix.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (entries)
      fsync(entries.get());  // The rows are there, so a failure here must not have them added again.
    return target;
  }
}

}  // namespace optcol
