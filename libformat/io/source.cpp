#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include <atomic>

#include "base/bytes.h"
#include "base/executor.h"
#include "io/posix.h"
#include "io/ranges.h"
#include "optcol/io.h"

namespace optcol {
namespace {

class FileSource final : public ByteSource {
 public:
  // Without O_NONBLOCK, opening a pipe that nobody writes to would hang.
  explicit FileSource(std::string_view path)
      : path_(checked_path(path)), file_(open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
    struct stat status {};
    if (!file_ || fstat(file_.get(), &status) != 0) fail_system(path_, "cannot open it");
    if (S_ISDIR(status.st_mode)) fail_system(path_, "cannot read it", EISDIR);
    if (!S_ISREG(status.st_mode)) {
      fail(Error::Kind::io,
           "{}: this is not a regular file; an optcol file is read from its end, so save it first", path_);
    }
    size_ = static_cast<std::uint64_t>(status.st_size);
  }

  // The system would read hundreds of kilobytes around each page of a point read. So this source takes over.
  void take_over_read_ahead() noexcept {
#ifdef RWF_NOWAIT
    reads_ahead_ = posix_fadvise(file_.get(), 0, 0, POSIX_FADV_RANDOM) == 0;
#endif
  }

  int descriptor() const noexcept { return file_.get(); }
  std::uint64_t size() const override { return size_; }
  std::string name() const override { return path_; }
  Distance distance() const noexcept override { return Distance::near; }

  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
    constexpr std::size_t kLeastScanBytes = 32 << 10;
    if (out.size() >= kLeastScanBytes && reads_ahead_ && read_if_cached(position, out)) return;
    const ssize_t got = file_.read_at(position, out);
    if (const int code = errno; got < 0) {
      throw Error(
          Error::Kind::io,
          fmt::format("cannot read at offset {}: {}", position, std::generic_category().message(code)), code);
    }
    if (got < std::ssize(out))
      fail(Error::Kind::io, "the file ends before offset {}; it was cut short while open",
           position + got + 1);
  }

 private:
  // Else, if what lies before is cached, this is taken for a scan, and the system is told what comes next.
  bool read_if_cached([[maybe_unused]] std::uint64_t position,
                      [[maybe_unused]] std::span<std::uint8_t> out) const noexcept {
#ifdef RWF_NOWAIT
    constexpr off_t kStepBytes =
        128 << 10;  // The system cuts advice to its own window, which is at least this.
    constexpr off_t kAheadBytes = 2 << 20;
    const auto at = static_cast<off_t>(position);
    iovec part{out.data(), out.size()};
    const ssize_t got = preadv2(file_.get(), &part, 1, at, RWF_NOWAIT);
    if (got == std::ssize(out)) return true;
    if (got < 0 && errno != EAGAIN) {  // Not every file system can tell.
      reads_ahead_ = false;
      posix_fadvise(file_.get(), 0, 0, POSIX_FADV_NORMAL);
      return false;
    }
    part.iov_len = 1;
    if (at < kStepBytes / 8 || preadv2(file_.get(), &part, 1, at - kStepBytes / 8, RWF_NOWAIT) != 1)
      return false;
    for (off_t ahead = 0; ahead < kAheadBytes; ahead += kStepBytes)
      posix_fadvise(file_.get(), at + std::ssize(out) + ahead, kStepBytes, POSIX_FADV_WILLNEED);
#endif
    return false;
  }

  std::string path_;
  Descriptor file_;
  std::uint64_t size_ = 0;
  mutable std::atomic<bool> reads_ahead_ = false;
};

class MemorySource final : public ByteSource {
 public:
  MemorySource(Bytes bytes, std::string name, std::shared_ptr<void> owner = nullptr)
      : bytes_(bytes), name_(std::move(name)), owner_(std::move(owner)) {}

  std::uint64_t size() const override { return bytes_.size(); }
  Bytes memory() const noexcept override { return bytes_; }
  std::string name() const override { return name_; }
  Distance distance() const noexcept override { return Distance::near; }

  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
    if (position > size() || out.size() > size() - position)
      fail(Error::Kind::io, "a read passes the end of the data");
    if (!out.empty()) std::memcpy(out.data(), bytes_.data() + position, out.size());
  }

 private:
  Bytes bytes_;
  std::string name_;
  std::shared_ptr<void> owner_;
};

}  // namespace

void ByteSource::read_many(std::span<const ReadRequest> requests) const {
  std::atomic<bool> failed = false;
  Executor(kMostInFlight).for_each(requests.size(), kMostInFlight, [&](std::size_t i) {
    try {
      if (!failed) read(requests[i].position, requests[i].out);
    } catch (...) {
      failed = true;
      throw;
    }
  });
}

std::shared_ptr<const ByteSource> open_file(const std::string& path) {
  auto file = std::make_shared<FileSource>(path);
  file->take_over_read_ahead();
  return file;
}

std::shared_ptr<const ByteSource> map_file(const std::string& path) {
  const FileSource file(path);
  const std::size_t size = file.size();
  if (size == 0) return std::make_shared<MemorySource>(Bytes(), path);
  void* start = mmap(nullptr, size, PROT_READ, MAP_SHARED, file.descriptor(), 0);
  if (start == MAP_FAILED) fail_system(path, "cannot map it");
  const std::shared_ptr<void> mapping(start, [size](void* at) { munmap(at, size); });
  return std::make_shared<MemorySource>(Bytes(static_cast<std::uint8_t*>(start), size), path, mapping);
}

std::shared_ptr<const ByteSource> borrow_memory(Bytes bytes) {
  return std::make_shared<MemorySource>(bytes, "memory");
}

}  // namespace optcol
