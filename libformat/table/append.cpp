// add_to_folder. Appenders agree on the next name, and the system lets only one of them make it. So no file
// ever appears before another, and rows keep their numbers.
#include "table/append.h"

#include <fcntl.h>

#include <algorithm>
#include <filesystem>
#include <random>
#include <utility>

#include "base/ascii.h"
#include "io/pooled.h"
#include "io/posix.h"
#include "optcol/table.h"
#include "table/find.h"

namespace optcol {
namespace {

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

void make_folder(const std::string& folder) {
  std::error_code error;
  if (std::filesystem::is_regular_file(checked_path(folder), error))
    fail(Error::Kind::usage, "{} is a file, which cannot grow; rows are appended to a folder of files",
         folder);
  if (folder.find('*') != folder.npos && !std::filesystem::exists(folder, error))
    fail(Error::Kind::usage, "{} is a pattern; rows are appended to one folder", folder);
  std::filesystem::create_directories(folder, error);
  if (error) fail_system(folder, "cannot make the folder", error.value());
}

}  // namespace

std::string name_after(std::string_view last) {
  std::string first = fmt::format("part-{:0{}}{}", 0, kNameDigits, kSuffix);
  if (last < first) return first;
  const bool is_file = last.ends_with(kSuffix);
  const std::string_view stem = last.substr(0, last.size() - (is_file ? kSuffix.size() : 0));
  const std::string_view digits = stem.substr(stem.size() - std::min(stem.size(), kNameDigits));
  if (is_file && digits.size() == kNameDigits && digits[0] == '0' && std::ranges::all_of(digits, is_digit)) {
    return fmt::format("{}{:0{}}{}", stem.substr(0, stem.size() - kNameDigits),
                       std::stoul(std::string(digits)) + 1, kNameDigits, kSuffix);
  }
  return fmt::format("{}_{:0{}}{}", stem, 1, kNameDigits, kSuffix);
}

NewMember::NewMember(std::string folder) : folder_(std::move(folder)) {
  make_folder(folder_);
  std::random_device random;
  path_ = fmt::format("{}/.new-{:08x}{:08x}{}", folder_, random(), random(), kSuffix);
}

NewMember::~NewMember() { unlink(path_.c_str()); }

std::string NewMember::add() const { return add_to_folder(path_, folder_); }

std::string add_to_folder(const std::string& file, const std::string& folder) {
  make_folder(folder);
  const std::string prefix = folder.ends_with('/') ? folder : folder + '/';
  for (std::string tried;;) {
    const std::vector<std::string> paths = files_in_folder(prefix);
    std::vector<TableFile> files;
    for (const std::string& path : paths)
      files.push_back({open_pooled(path), path.substr(prefix.size(), path.rfind('/') + 1 - prefix.size())});
    files.push_back({open_pooled(file, fmt::format("the new rows for {}", folder))});
    const Table joined(std::move(files), folder);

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
