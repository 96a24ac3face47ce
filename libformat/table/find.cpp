#include "table/find.h"

#include <fnmatch.h>

#include <algorithm>
#include <filesystem>
#include <optional>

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
std::vector<std::string> visible_names(const std::string& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(folder.empty() ? "." : folder, error), end; !error && entry != end;
       entry.increment(error)) {
    std::string name = entry->path().filename().string();
    if (name[0] != '_' && name[0] != '.') names.push_back(std::move(name));
  }
  if (error) fail_system(folder, "cannot list it", error.value());
  std::ranges::sort(names);
  return names;
}

// A link that is met on the way down might lead in a circle, or to the same rows again.
bool is_inner_folder(const std::string& path) {
  if (!is_folder(path)) return false;
  if (std::error_code ignored; fs::is_symlink(path, ignored))
    fail(Error::Kind::usage, "{} is a link to a folder; give that folder's own path", path);
  return true;
}

void add_folder(const std::string& folder, std::vector<std::string>& files) {
  for (const std::string& name : visible_names(folder)) {
    std::string path = below(folder, name);
    if (is_inner_folder(path)) {
      add_folder(path, files);
    } else if (name.ends_with(".ocol")) {
      files.push_back(std::move(path));
    }
  }
}

void add_matches(const std::string& place, std::string_view pattern, std::vector<std::string>& files) {
  if (pattern.empty()) {
    if (is_folder(place)) return add_folder(place, files);
    if (place.ends_with(".ocol") && is_there(place)) files.push_back(place);
    return;
  }
  const std::string part(pattern.substr(0, pattern.find('/')));
  const std::string_view rest = pattern.substr(std::min(part.size() + 1, pattern.size()));
  if (part.find_first_of(kWildcards) == part.npos) return add_matches(below(place, part), rest, files);
  if (!is_folder(place)) return;
  if (part == "**") add_matches(place, rest, files);
  for (const std::string& name : visible_names(place)) {
    const std::string path = below(place, name);
    if (part == "**" ? is_inner_folder(path) : fnmatch(part.c_str(), name.c_str(), 0) == 0)
      add_matches(path, part == "**" ? pattern : rest, files);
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

std::vector<std::string> files_in_folder(const std::string& folder) {
  std::vector<std::string> files;
  add_folder(folder, files);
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

}  // namespace optcol
