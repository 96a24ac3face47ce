#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <array>
#include <atomic>

#include "base/bytes.h"
#include "base/executor.h"
#include "io/posix.h"
#include "io/ranges.h"
#include "optcol/io.h"

namespace optcol {
namespace {

// The system would read hundreds of kilobytes around each page of a point read. So its read-ahead is on only
// while reads follow each other. Safe to share between threads: a race costs only a wrong guess.
class ReadAheadSwitch {
 public:
  void note(int descriptor, std::uint64_t begin, std::uint64_t end) noexcept {
    constexpr auto kRelaxed = std::memory_order_relaxed;
    constexpr int kOn = 192 << 10;  // Bytes that followed others. One large header is not enough.
    constexpr int kJump = 2 << 10;
    const bool follows =
        std::ranges::any_of(ends_, [&](const auto& last) { return last.load(kRelaxed) == begin; });
    ends_[next_.fetch_add(1, kRelaxed) % ends_.size()].store(end, kRelaxed);
    const int change = follows ? static_cast<int>(std::min<std::uint64_t>(end - begin, kOn / 3)) : -kJump;
    const int score = std::clamp(score_.load(kRelaxed) + change, 0, kOn);
    score_.store(score, kRelaxed);
    const bool on = on_.load(kRelaxed);
    if (on ? score != 0 : score < kOn) return;
    on_.store(!on, kRelaxed);
#ifdef POSIX_FADV_RANDOM
    posix_fadvise(descriptor, 0, 0, on ? POSIX_FADV_RANDOM : POSIX_FADV_NORMAL);
#endif
  }

 private:
  std::array<std::atomic<std::uint64_t>, 16> ends_{};  // Of the last reads, by any thread.
  std::atomic<std::size_t> next_ = 0;
  std::atomic<int> score_ = 0;
  std::atomic<bool> on_ = true;
};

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

  int descriptor() const noexcept { return file_.get(); }
  std::uint64_t size() const override { return size_; }
  std::string name() const override { return path_; }
  Distance distance() const noexcept override { return Distance::near; }

  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
    read_ahead_.note(file_.get(), position, position + out.size());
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
  std::string path_;
  Descriptor file_;
  std::uint64_t size_ = 0;
  mutable ReadAheadSwitch read_ahead_;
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
  return std::make_shared<FileSource>(path);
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
