#include "io/pooled.h"

#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <list>
#include <mutex>

#include "base/locks.h"
#include "io/posix.h"

namespace optcol {
namespace {

class PooledSource final : public ByteSource {
 public:
  PooledSource(const std::string& path, const std::string& name) : name_(name.empty() ? path : name) {
    std::error_code ignored;
    path_ = std::filesystem::absolute(checked_path(path), ignored).string();
    // Should the file change between these two, the look after opening tells.
    version_ = look();
    size_ = open_again()->size();
  }
  PooledSource(const PooledSource&) = delete;
  ~PooledSource() override {
    const std::lock_guard lock(fork_safe_lock(kDescriptorLock));
    if (file_) holders().erase(place_);
  }

  std::uint64_t size() const override { return size_; }
  std::string name() const override { return name_; }
  Distance distance() const noexcept override { return Distance::near; }

  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
    std::unique_lock lock(fork_safe_lock(kDescriptorLock));
    const std::shared_ptr<const ByteSource> file = file_;
    if (file) holders().splice(holders().end(), holders(), place_);
    lock.unlock();
    (file ? file : open_again())->read(position, out);
  }

 private:
  using Version = std::array<std::int64_t, 4>;     // Within one second, checksums have to tell.
  using Holders = std::list<const PooledSource*>;  // Of the process, the least recently used first.

  static Holders& holders() {
    static auto* const list = new Holders;
    return *list;
  }

  static std::size_t most_holders() {
    rlimit limit{256, 256};
    getrlimit(RLIMIT_NOFILE, &limit);
    return std::clamp<rlim_t>(limit.rlim_cur / 4, 1, 4096);
  }

  Version look() const {
    struct stat status {};
    if (stat(path_.c_str(), &status) != 0) fail_system(name_, "cannot open it");
    return {static_cast<std::int64_t>(status.st_dev), static_cast<std::int64_t>(status.st_ino),
            status.st_size, status.st_mtime};
  }

  std::shared_ptr<const ByteSource> open_again() const {
    std::shared_ptr<const ByteSource> file = open_file(path_);
    if (look() != version_)
      fail(Error::Kind::io, "the file has been replaced since it was opened; open it again");
    const std::size_t most = most_holders();
    const std::lock_guard lock(fork_safe_lock(kDescriptorLock));
    if (file_) return file;
    for (; holders().size() >= most; holders().pop_front()) holders().front()->file_.reset();
    place_ = holders().insert(holders().end(), this);
    return file_ = file;
  }

  std::string name_;
  std::string path_;
  Version version_{};
  std::uint64_t size_ = 0;
  // The lock guards both. A read keeps its file open, whatever happens here.
  mutable std::shared_ptr<const ByteSource> file_;
  mutable Holders::iterator place_;
};

}  // namespace

std::shared_ptr<const ByteSource> open_pooled(const std::string& path, const std::string& name) {
  return std::make_shared<PooledSource>(path, name);
}

}  // namespace optcol
