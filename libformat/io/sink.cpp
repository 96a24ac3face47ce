// A file that appears whole or not at all: written under no name or a hidden one, synced, then renamed.
#include "io/sink.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <atomic>
#include <climits>
#include <cstdio>
#include <optional>

#include "base/bytes.h"
#include "io/posix.h"
#include "optcol/io.h"

namespace optcol {
namespace {

// Whether a link stands for a file that a process has open, as /dev/stdout does in the end.
bool is_descriptor(const std::string& link) {
  struct stat status {};
  struct stat own {};
  return lstat(link.c_str(), &status) == 0 && stat("/proc/self/fd", &own) == 0 && status.st_dev == own.st_dev;
}

// Where a chain of symbolic links ends, so that the file is replaced and the links stay. Nowhere if it
// passes through a descriptor, whose holder would never see a replacement.
std::optional<std::string> follow_links(std::string path) {
  for (int depth = 0; depth < 40; ++depth) {
    std::string target(PATH_MAX, '\0');
    const ssize_t size = readlink(path.c_str(), target.data(), target.size());
    if (size <= 0) break;
    if (is_descriptor(path)) return std::nullopt;
    target.resize(size);
    path.resize(target.starts_with('/') ? 0 : path.rfind('/') + 1);
    path += target;
  }
  return path;
}

class FileSink final : public ByteSink {
 public:
  explicit FileSink(std::string_view path) : path_(checked_path(path)) {
    struct stat old {};
    const bool exists = stat(path_.c_str(), &old) == 0;
    if (!exists && (errno != ENOENT || path_.empty())) fail_with("cannot create it");
    if ((exists && S_ISDIR(old.st_mode)) || path_.ends_with('/'))
      fail_system(path_ + ": cannot create it", EISDIR);
    const std::optional<std::string> target = follow_links(path_);
    if (!target || (exists && !S_ISREG(old.st_mode))) {
      // A pipe, a device or a descriptor cannot be replaced, so it gets the bytes as they come.
      file_ = Descriptor(open(path_.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC));
      if (!file_) fail_with("cannot open it");
      return;
    }
    if (exists && faccessat(AT_FDCWD, path_.c_str(), W_OK, AT_EACCESS) != 0) fail_with("cannot replace it");
    const std::size_t name_start = target->rfind('/') + 1;
    name_ = target->substr(name_start);
    folder_ = Descriptor(open(name_start == 0 ? "." : target->substr(0, name_start).c_str(),
                              O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!folder_) fail_with("cannot create it");
    create(exists ? old.st_mode & 0777 : 0666);
    if (exists) inherit(old);
  }

  FileSink(const FileSink&) = delete;
  ~FileSink() override {
    remove_hidden();
    forget_hidden();
  }

  void remove_hidden() const noexcept {
    if (!hidden_name_.empty()) unlinkat(folder_.get(), hidden_name_.c_str(), 0);
  }

  // Set from just before a hidden name is claimed, and only while the name does not change.
  static inline std::atomic<const FileSink*> newest_hidden = nullptr;

  void write(Bytes bytes) override {
    constexpr std::size_t kGathered = 64 << 10;
    if (waiting_.size() + bytes.size() > kGathered) flush();
    bytes.size() > kGathered ? write_all(bytes) : waiting_.append(text_of(bytes));
  }

  void commit() override {
    flush();
    if (!folder_) return;
    while (fsync(file_.get()) != 0) {
      if (errno != EINTR) fail_with("cannot save it to disk");
    }
    if (hidden_name_.empty()) {
      const std::string self = own_link();
      const auto link_as = [&](const char* name) {
        return linkat(AT_FDCWD, self.c_str(), folder_.get(), name, AT_SYMLINK_FOLLOW) == 0;
      };
      if (!link_as(name_.c_str())) hide(link_as);
    }
    if (!hidden_name_.empty() &&
        renameat(folder_.get(), hidden_name_.c_str(), folder_.get(), name_.c_str()) != 0) {
      fail_with("cannot replace it");
    }
    forget_hidden();
    // The new file is in place, whatever this says; some file systems cannot sync a folder.
    fsync(folder_.get());
  }

 private:
  [[noreturn]] void fail_with(std::string_view what) const {
    const int code = errno;
    fail_system(fmt::format("{}: {}", path_, what), code);
  }

  // As far as this user and the file system allow.
  void inherit(const struct stat& old) const {
    for (const uid_t owner : {old.st_uid, static_cast<uid_t>(-1)}) {
      if (fchown(file_.get(), owner, old.st_gid) == 0) break;
    }
    fchmod(file_.get(), old.st_mode & 0777);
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
      newest_hidden = this;
      if (claim(hidden_name_.c_str())) return;
      forget_hidden();
      if (errno != EEXIST) fail_with("cannot create it");
    }
  }

  void forget_hidden() noexcept {
    const FileSink* self = this;
    newest_hidden.compare_exchange_strong(self, nullptr);
    hidden_name_.clear();
  }

  void flush() {
    write_all(bytes_of(waiting_));
    waiting_.clear();
  }

  void write_all(Bytes bytes) {
    while (!bytes.empty()) {
      const ssize_t done = ::write(file_.get(), bytes.data(), bytes.size());
      if (done < 0 && errno == EINTR) continue;
      if (done == 0) errno = ENOSPC;
      if (done <= 0) fail_with("cannot write it");
      bytes = bytes.subspan(done);
      written_ += done;
    }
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
};

}  // namespace

void remove_unfinished_file() noexcept {
  if (const FileSink* sink = FileSink::newest_hidden) sink->remove_hidden();
}

std::shared_ptr<ByteSink> create_file(const std::string& path) { return std::make_shared<FileSink>(path); }

}  // namespace optcol
