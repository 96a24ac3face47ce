#include "table/find.h"

#include <fnmatch.h>

#include <algorithm>
#include <deque>
#include <filesystem>
#include <iterator>
#include <optional>
#include <set>
#include <utility>

#include "base/ascii.h"
#include "io/http/url.h"
#include "io/posix.h"

namespace optcol {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kWildcards = "*?[";

bool is_folder(const std::string& path) {
  std::error_code ignored;
  return fs::is_directory(path.empty() ? "." : path, ignored);
}

bool is_there(const std::string& path) {
  struct stat status {};
  return lstat(path.c_str(), &status) == 0 || (errno != ENOENT && errno != ENOTDIR);
}

std::string below(const std::string& folder, std::string_view name) {
  return fmt::format("{}{}{}", folder, folder.empty() || folder.ends_with('/') ? "" : "/", name);
}

// A folder that cannot be listed is an error: its rows would go missing.
std::vector<std::string> names_in(const std::string& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(folder.empty() ? "." : folder, error), end; !error && entry != end;
       entry.increment(error)) {
    names.push_back(entry->path().filename().string());
  }
  if (error) fail_system(folder, "cannot list it", error.value());
  std::ranges::sort(names);
  return names;
}

bool has_suffix(std::string_view name) {
  constexpr std::string_view kEnd = ".ocol";
  return name.size() >= kEnd.size() && equals_folded(name.substr(name.size() - kEnd.size()), kEnd);
}

struct Tree {
  std::vector<std::string> folders;
  std::vector<std::string> files;
};

// Each folder counts once. Links come last, so that a folder which has its own path here goes by that.
class TreeWalk {
 public:
  TreeWalk(const std::string& top, bool (*enters)(const std::string&)) : top_(real_path(top)) {
    add(top, enters);
    for (; !links_.empty(); links_.pop_front()) {
      const std::string target = real_path(links_.front());
      const bool leads_up =
          top_.starts_with(target) || real_path(fs::path(links_.front()).parent_path()).starts_with(target);
      if (!leads_up) add(links_.front(), nullptr);
    }
  }

  Tree tree;

 private:
  // With a slash at its end.
  static std::string real_path(const std::string& folder) {
    std::error_code error;
    const fs::path path = fs::canonical(folder.empty() ? "." : folder, error);
    if (error) fail_system(folder, "cannot list it", error.value());
    return below(path.string(), "");
  }

  void add(const std::string& folder, bool (*enters)(const std::string&)) {
    if (!seen_.insert(real_path(folder)).second) return;
    tree.folders.push_back(folder);
    for (const std::string& name : names_in(folder)) {
      if (is_hidden(name)) continue;
      std::string path = below(folder, name);
      if (std::error_code ignored; !is_folder(path)) {
        if (has_suffix(name)) tree.files.push_back(std::move(path));
      } else if (enters == nullptr || enters(name)) {
        fs::is_symlink(path, ignored) ? links_.push_back(path) : add(path, nullptr);
      }
    }
  }

  std::string top_;
  std::set<std::string> seen_;
  std::deque<std::string> links_;
};

void add_matches(const std::string& place, std::string_view pattern, std::vector<std::string>& files) {
  if (pattern.empty() || pattern == "**") {
    if (is_folder(place)) {
      std::ranges::move(TreeWalk(place, nullptr).tree.files, std::back_inserter(files));
    } else if (pattern.empty() && has_suffix(place) && is_there(place)) {
      files.push_back(place);
    }
    return;
  }
  const std::string part(pattern.substr(0, pattern.find('/')));
  const std::string_view rest = pattern.substr(std::min(part.size() + 1, pattern.size()));
  if (part.find_first_of(kWildcards) == part.npos) return add_matches(below(place, part), rest, files);
  if (!is_folder(place)) return;
  if (part == "**") {
    const TreeWalk walk(place, nullptr);
    for (const std::string& folder : walk.tree.folders) add_matches(folder, rest, files);
    return;
  }
  for (const std::string& name : names_in(place)) {
    // As in the shell, a hidden name has to be asked for.
    if ((!is_hidden(name) || name[0] == part[0]) && fnmatch(part.c_str(), name.c_str(), 0) == 0)
      add_matches(below(place, name), rest, files);
  }
}

// Name by name, so that a folder's files stay together.
bool comes_before(std::string_view a, std::string_view b) {
  const auto rank = [](char c) { return c == '/' ? 0 : static_cast<unsigned char>(c); };
  return std::ranges::lexicographical_compare(a, b, {}, rank, rank);
}

// The folder that a file lies in, from the root or the host, and with a slash at its end.
std::string folder_of(const std::string& file) {
  std::error_code ignored;
  const std::string whole =
      is_url(file) ? without_secrets(file) : fs::absolute(file, ignored).lexically_normal().string();
  return whole.substr(0, whole.rfind('/') + 1);
}

// Adds the files of one path, and returns the folder that it names before any wildcard.
std::string add_files(const std::string& path, std::vector<FoundFile>& found) {
  const bool is_pattern =
      !is_url(path) && !is_there(checked_path(path)) && path.find_first_of(kWildcards) != path.npos;
  if (!is_pattern && (is_url(path) || path.empty() || !is_folder(path))) {
    found.push_back({path, {}});
    return folder_of(path);
  }
  const std::size_t fixed = is_pattern ? path.rfind('/', path.find_first_of(kWildcards)) + 1 : path.size();
  std::vector<std::string> files;
  add_matches(path.substr(0, fixed), std::string_view(path).substr(fixed), files);
  if (files.empty()) {
    throw Error(Error::Kind::io,
                fmt::format("{}: {}", path,
                            is_pattern ? "there is no such file, and no .ocol file matches it"
                                       : "the folder has no .ocol files"),
                ENOENT);
  }
  std::ranges::sort(files, comes_before);
  files.erase(std::unique(files.begin(), files.end()), files.end());
  for (std::string& file : files) found.push_back({std::move(file), {}});
  return folder_of(below(path.substr(0, fixed), "-"));
}

}  // namespace

bool is_hidden(std::string_view name) noexcept {
  return name.starts_with('.') || (name.starts_with('_') && name.find('=') == name.npos);
}

std::vector<std::string> files_in_folder(const std::string& folder, bool (*enters)(const std::string&)) {
  std::vector<std::string> files = TreeWalk(folder, enters).tree.files;
  std::ranges::sort(files, comes_before);
  return files;
}

std::vector<FoundFile> find_files(std::span<const std::string> paths) {
  std::vector<FoundFile> found;
  std::optional<std::string> shared;
  for (const std::string& path : paths) {
    const std::string folder = add_files(path, found);
    if (!shared) shared = folder;
    shared->erase(std::ranges::mismatch(*shared, folder).in1, shared->end());
    shared->resize(shared->rfind('/') + 1);
  }
  for (FoundFile& file : found) {
    const std::string folder = folder_of(file.path);
    if (folder.starts_with(*shared)) file.folders = folder.substr(shared->size());
  }
  return found;
}

std::string table_name(std::span<const std::string> paths) {
  const std::string first = paths.empty() ? "" : without_secrets(paths[0]);
  return paths.size() <= 1 ? first : fmt::format("{} and {} more", first, paths.size() - 1);
}

}  // namespace optcol
