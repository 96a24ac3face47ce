// A file that appears whole or not at all: written under no name or a hidden one, synced, then renamed.
#include "io/sink.h"

#include <fcntl.h>
#include <sys/stat.h>
#if defined(__linux__)
#include <sys/xattr.h>
#endif

#include <array>
#include <atomic>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "base/bytes.h"
#include "io/posix.h"

namespace optcol {
namespace {

// Whether a link stands for a file that a process has open, as /dev/stdout does in the end.
bool is_descriptor(const std::string& link) {
  struct stat status {};
  struct stat own {};
  return lstat(link.c_str(), &status) == 0 && stat("/proc/self/fd", &own) == 0 && status.st_dev == own.st_dev;
}

// The descriptor behind such a link, if emptying its file would erase other output: it appends, or is a
// standard stream that has been written to. Otherwise -1.
int descriptor_to_continue(const std::string& link, const struct stat& file) {
  const int number = std::atoi(&link[link.rfind('/') + 1]);
  struct stat own {};
  if (!S_ISREG(file.st_mode) || fstat(number, &own) != 0 || !same_file(own, file)) return -1;
  const bool used = (number == STDOUT_FILENO || number == STDERR_FILENO) && lseek(number, 0, SEEK_CUR) > 0;
  return used || (fcntl(number, F_GETFL) & O_APPEND) != 0 ? number : -1;
}

// Gives a private new file the owner, group, mode, ACL and other attributes of the old one. A group that this
// user cannot keep passes on no more rights than everybody had. Returns false if an ACL cannot be copied.
bool inherit_access(int file, [[maybe_unused]] const std::string& path, const struct stat& old) {
  const bool same_group = fchown(file, old.st_uid, old.st_gid) == 0 || fchown(file, -1, old.st_gid) == 0;
  mode_t common = old.st_mode >> 3 & old.st_mode & 07;
  bool has_acl = false;
#if defined(__linux__)
  constexpr std::string_view kPosixAcl = "system.posix_acl_access";
  fremovexattr(file, kPosixAcl.data());  // The folder's default is for new files.
  std::string names(XATTR_LIST_MAX, '\0');
  std::string value(XATTR_SIZE_MAX, '\0');
  const ssize_t listed = listxattr(path.c_str(), names.data(), names.size());
  if (listed < 0 && errno != ENOTSUP) return false;
  for (ssize_t at = 0; at < listed; at += std::strlen(&names[at]) + 1) {
    const std::string_view name = &names[at];
    const ssize_t size = getxattr(path.c_str(), name.data(), value.data(), value.size());
    // acl = version:u32 (tag:u16 rights:u16 id:u32)*, with the tag 4 for the file's group, and later 32 for
    // others.
    for (ssize_t entry = 4; !same_group && name == kPosixAcl && entry < size; entry += 8) {
      if (value[entry] == 4 || value[entry] == 32)
        value[entry + 2] = static_cast<char>(common &= value[entry + 2]);
    }
    const bool copied = size >= 0 && fsetxattr(file, name.data(), value.data(), size, 0) == 0;
    if (name != kPosixAcl && name != "system.nfs4_acl") continue;
    if (!copied) return false;
    has_acl = true;
  }
#endif
  // An ACL sets the mode too. Where there are no modes, the file stays as it is.
  if (!has_acl) fchmod(file, same_group ? old.st_mode & 0777 : (old.st_mode & 0700) | common << 3 | common);
  return true;
}

class FileSink final : public ByteSink {
 public:
  explicit FileSink(const std::string& path) : path_(path) {
    const Destination to(path);
    if (to.folder.empty()) {
      file_ = Descriptor(to.continued >= 0 ? fcntl(to.continued, F_DUPFD_CLOEXEC, 3)
                                           : open(path.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC));
      if (!file_) fail_system(path_, "cannot open it");
      follows_other_bytes_ = to.continued >= 0 && to.status.st_size != 0;
      return;
    }
    if (to.exists() && faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) != 0)
      fail_system(path_, "cannot replace it");
    name_ = to.name;
    folder_ = Descriptor(open(to.folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
#if defined(__linux__)
    if (!folder_)
      folder_ = Descriptor(open(to.folder.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));  // Write-only.
#endif
    if (!folder_) fail_system(path_, "cannot create it");
    create(to.exists() ? 0600 : 0666);
    if (to.exists() && !inherit_access(file_.get(), path, to.status)) {
      const int code = errno;
      remove_hidden();  // No destructor will.
      forget_hidden();
      fail_system(path, "cannot copy its ACL to a new file (remove it first, to do without)", code);
    }
  }

  FileSink(const FileSink&) = delete;
  ~FileSink() override {
    remove_hidden();
    forget_hidden();
  }

  void remove_hidden() const noexcept {
    if (!hidden_name_.empty()) unlinkat(folder_.get(), hidden_name_.c_str(), 0);
  }

  void require_start() const {
    if (!follows_other_bytes_) return;
    fail(Error::Kind::usage,
         "{}: the output holds other bytes, and an optcol file cannot follow them; give it a file of its own",
         path_);
  }

  // Set from just before a hidden name is claimed, and only while the name does not change. A conversion
  // writes two files if it sets bad rows aside.
  static inline std::array<std::atomic<const FileSink*>, 2> hidden_sinks{};

  void write(Bytes bytes) override {
    constexpr std::size_t kGathered = 64 << 10;
    if (waiting_.size() + bytes.size() > kGathered) flush();
    bytes.size() > kGathered ? write_all(bytes) : waiting_.append(text_of(bytes));
  }

  void commit() override {
    flush();
    if (!folder_) return;
    if (!sync(file_)) fail_system(path_, "cannot save it to disk");
    if (hidden_name_.empty()) {
      const std::string self = own_link();
      const auto link_as = [&](const char* name) {
        return linkat(AT_FDCWD, self.c_str(), folder_.get(), name, AT_SYMLINK_FOLLOW) == 0;
      };
      if (!link_as(name_.c_str())) hide(link_as);
    }
    if (!hidden_name_.empty() &&
        renameat(folder_.get(), hidden_name_.c_str(), folder_.get(), name_.c_str()) != 0) {
      fail_system(path_, "cannot replace it");
    }
    forget_hidden();
    if (sync(folder_) || errno == EINVAL || errno == ENOTSUP) return;  // Some file systems sync no folder.
#if defined(__linux__)
    if (errno == EBADF && syncfs(file_.get()) == 0) return;  // The only way for a write-only folder.
#endif
    fail_system(path_,
                "the new file is in place, but a power cut may undo that: cannot save its folder to disk");
  }

 private:
  static bool sync(const Descriptor& file) {
    while (fsync(file.get()) != 0) {
      if (errno != EINTR) return false;
    }
    return true;
  }

  std::string own_link() const { return fmt::format("/proc/self/fd/{}", file_.get()); }

  void create(mode_t mode) {
#if defined(O_TMPFILE)
    // A file without a name leaves no litter, even after a kill.
    file_ = Descriptor(openat(folder_.get(), ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, mode));
    if (file_ && access(own_link().c_str(), F_OK) == 0) return;
    file_ = Descriptor();
#endif
    hide([&](const char* name) {
      file_ = Descriptor(openat(folder_.get(), name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode));
      return static_cast<bool>(file_);
    });
  }

  // Finds a hidden name for which `claim` succeeds.
  template <class Claim>
  void hide(Claim claim) {
    static std::atomic<unsigned> counter = 0;
    while (true) {
      hidden_name_ = fmt::format(".optcol-{}-{}.tmp", getpid(), counter++);
      hidden_sinks[hidden_sinks[0] == nullptr ? 0 : 1] = this;
      if (claim(hidden_name_.c_str())) return;
      forget_hidden();
      if (errno != EEXIST) fail_system(path_, "cannot create it");
    }
  }

  void forget_hidden() noexcept {
    for (auto& slot : hidden_sinks) {
      const FileSink* self = this;
      slot.compare_exchange_strong(self, nullptr);
    }
    hidden_name_.clear();
  }

  void flush() {
    write_all(bytes_of(waiting_));
    waiting_.clear();
  }

  void write_all(Bytes bytes) {
    if (!file_.write_all(bytes)) fail_system(path_, "cannot write it");
    written_ += std::ssize(bytes);
#if defined(SYNC_FILE_RANGE_WRITE)
    // Starts the disk early, so that the final sync has little left to wait for. Only a hint.
    if (folder_ && written_ - syncing_ >= 8 << 20) {
      sync_file_range(file_.get(), syncing_, written_ - syncing_, SYNC_FILE_RANGE_WRITE);
      syncing_ = written_;
    }
#endif
  }

  std::string path_;
  Descriptor folder_;  // None for what cannot be replaced.
  Descriptor file_;
  std::string name_;
  std::string hidden_name_;  // While the file has one.
  Buffer waiting_;
  off_t written_ = 0;
  off_t syncing_ = 0;
  bool follows_other_bytes_ = false;
};

}  // namespace

Destination::Destination(const std::string& path) {
  std::string end = checked_path(path);
  if (stat(path.c_str(), &status) != 0 && (errno != ENOENT || path.empty()))
    fail_system(path, "cannot create it");
  if (S_ISDIR(status.st_mode) || path.ends_with('/')) fail_system(path, "cannot create it", EISDIR);
  // The file at the end of symbolic links is replaced, and they stay.
  for (int depth = 0; depth < 40; ++depth) {
    std::string target(PATH_MAX, '\0');
    const ssize_t size = readlink(end.c_str(), target.data(), target.size());
    if (size <= 0) break;
    if (is_descriptor(end)) {  // Its holder would never see a replacement.
      continued = descriptor_to_continue(end, status);
      return;
    }
    end.resize(target.starts_with('/') ? 0 : end.rfind('/') + 1);
    end.append(target, 0, size);
  }
  if (exists() && !S_ISREG(status.st_mode)) return;
  name = end.substr(end.rfind('/') + 1);
  folder = name == end ? "." : end.substr(0, end.size() - name.size());
}

void require_start_of_file(const ByteSink& sink) {
  if (const auto* file = dynamic_cast<const FileSink*>(&sink)) file->require_start();
}

void remove_unfinished_file() noexcept {
  for (const FileSink* sink : FileSink::hidden_sinks) {
    if (sink != nullptr) sink->remove_hidden();
  }
}

std::shared_ptr<ByteSink> create_file(const std::string& path) { return std::make_shared<FileSink>(path); }

}  // namespace optcol
