#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "io/posix.h"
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

  int descriptor() const noexcept { return file_.get(); }
  std::uint64_t size() const override { return size_; }
  std::string name() const override { return path_; }

  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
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
};

class MemorySource : public ByteSource {
 public:
  explicit MemorySource(Bytes bytes) : bytes_(bytes) {}

  std::uint64_t size() const final { return bytes_.size(); }
  Bytes memory() const noexcept final { return bytes_; }
  std::string name() const override { return "memory"; }

  void read(std::uint64_t position, std::span<std::uint8_t> out) const final {
    if (position > size() || out.size() > size() - position)
      fail(Error::Kind::io, "a read passes the end of the data");
    if (!out.empty()) std::memcpy(out.data(), bytes_.data() + position, out.size());
  }

 private:
  Bytes bytes_;
};

class MappedSource final : public MemorySource {
 public:
  explicit MappedSource(const FileSource& file) : MemorySource(map_all(file)), path_(file.name()) {}
  MappedSource(const MappedSource&) = delete;
  ~MappedSource() override {
    if (size() != 0) munmap(const_cast<std::uint8_t*>(memory().data()), size());
  }

  std::string name() const override { return path_; }

 private:
  static Bytes map_all(const FileSource& file) {
    if (file.size() == 0) return {};
    void* start = mmap(nullptr, file.size(), PROT_READ, MAP_SHARED, file.descriptor(), 0);
    if (const int code = errno; start == MAP_FAILED) fail_system(file.name(), "cannot map it", code);
    return {static_cast<const std::uint8_t*>(start), file.size()};
  }

  std::string path_;
};

}  // namespace

std::shared_ptr<const ByteSource> open_file(const std::string& path) {
  return std::make_shared<FileSource>(path);
}

std::shared_ptr<const ByteSource> map_file(const std::string& path) {
  return std::make_shared<MappedSource>(FileSource(path));
}

std::shared_ptr<const ByteSource> borrow_memory(Bytes bytes) { return std::make_shared<MemorySource>(bytes); }

}  // namespace optcol
