#include "input/input.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "io/posix.h"

namespace optcol {
namespace {

class MemoryInput final : public Input {
 public:
  MemoryInput(std::string_view bytes, std::string name) : Input(std::move(name)), bytes_(bytes) {}

  std::size_t read(std::span<std::uint8_t> out) override {
    const std::size_t count = bytes_.copy(reinterpret_cast<char*>(out.data()), out.size(), position_);
    position_ += count;
    return count;
  }
  std::uint64_t size() const noexcept override { return bytes_.size(); }

 private:
  std::string_view bytes_;
};

class FileInput final : public Input {
 public:
  // Standard input may stand anywhere in its file.
  FileInput(Descriptor file, const struct stat& status, std::string name, bool is_named)
      : Input(std::move(name)),
        is_named_(is_named),
        file_(std::move(file)),
        status_(status),
        start_(std::max<off_t>(::lseek(file_.get(), 0, SEEK_CUR), 0)) {}

  std::size_t read(std::span<std::uint8_t> out) override {
    if (!file_) file_ = Descriptor(::open(name().c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    if (!file_) fail_system(name(), "cannot open");
    const ssize_t count = file_.read_at(start_ + position_, out);
    if (count < 0) fail_system(name(), "cannot read");
    position_ += count;
    return count;
  }
  void rest() noexcept override {
    if (is_named_) file_ = Descriptor();
  }
  bool is_file(const std::string& path) const override {
    struct stat other {};
    return ::stat(path.c_str(), &other) == 0 && same_file(other, status_);
  }
  std::uint64_t size() const noexcept override { return std::max<off_t>(status_.st_size - start_, 0); }

 private:
  bool is_named_;
  Descriptor file_;
  struct stat status_;
  off_t start_;
};

// Keeps what it has read: the head in memory and the rest in the spool.
class PipeInput final : public Input {
 public:
  PipeInput(Descriptor pipe, std::string name, std::string folder)
      : Input(std::move(name)), pipe_(std::move(pipe)), folder_(std::move(folder)) {}

  std::size_t read(std::span<std::uint8_t> out) override {
    std::size_t done = 0;
    while (done < out.size() && (position_ < received_ || !ended_)) {
      const std::size_t count =
          position_ < received_ ? replay(out.subspan(done)) : receive(out.subspan(done));
      position_ += count;
      done += count;
    }
    return done;
  }
  void last_pass() noexcept override { keeping_ = false; }

 private:
  static constexpr std::size_t kHeadBytes = 16 << 20;
  static constexpr int kPatienceMs = 100;

  std::size_t replay(std::span<std::uint8_t> out) const {
    if (position_ < head_.size())
      return head_.view().copy(reinterpret_cast<char*>(out.data()), out.size(), position_);
    const ssize_t count = spool_error_ == 0 ? spool_.read_at(position_ - head_.size(), out) : 0;
    if (count < 0) fail_system(name(), "cannot read");
    if (count == 0) {
      fail_system(name(),
                  fmt::format("needs a second pass, but cannot be copied to {} (set TMPDIR, or pass a file)",
                              folder_),
                  spool_error_ == 0 ? EIO : spool_error_);
    }
    return count;
  }

  std::size_t receive(std::span<std::uint8_t> out) {
    std::size_t done = 0;
    while (done < out.size() && !ended_) {
      on_wait();
      pollfd waiting{pipe_.get(), POLLIN, 0};
      const int ready = ::poll(&waiting, 1, kPatienceMs);
      if (ready == 0) continue;
      const ssize_t got = ready < 0 ? -1 : ::read(pipe_.get(), &out[done], out.size() - done);
      if (got < 0 && errno != EINTR && errno != EAGAIN) fail_system(name(), "cannot read");
      ended_ = got == 0;
      done += std::max<ssize_t>(got, 0);
    }
    if (keeping_) keep(out.first(done));
    received_ += done;
    return done;
  }

  // Most inputs are read once, so a failure here matters only when the copy is needed.
  void keep(std::span<const std::uint8_t> bytes) {
    if (received_ < kHeadBytes) return head_.append(bytes.data(), bytes.size());
    if (spool_error_ == 0 && !spool_) {
      std::string path = folder_ + "/.optcol-XXXXXX";
      spool_ = Descriptor(::mkostemp(path.data(), O_CLOEXEC));
      if (!spool_ || ::unlink(path.c_str()) != 0) spool_error_ = errno;
    }
    if (spool_error_ == 0 && !spool_.write_all(bytes)) spool_error_ = errno;
    if (spool_error_ != 0) spool_ = Descriptor();  // Frees its space for the output.
  }

  Descriptor pipe_;
  std::string folder_;
  Buffer head_;
  Descriptor spool_;
  int spool_error_ = 0;
  std::uint64_t received_ = 0;
  bool ended_ = false;
  bool keeping_ = true;
};

}  // namespace

std::unique_ptr<Input> open_input(const std::string& path, std::string spool_folder) {
  std::string name = path == "-" ? "stdin" : path;
  if (path.find('\0') != std::string::npos) fail_system(name, "cannot open", EINVAL);
  // Without O_NONBLOCK, a named pipe would wait for its writer here, where nothing can cancel.
  Descriptor file(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3)
                              : ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status {};
  if (!file || ::fstat(file.get(), &status) != 0) fail_system(name, "cannot open");
  if (S_ISDIR(status.st_mode)) fail_system(name, "cannot read", EISDIR);
  if (S_ISREG(status.st_mode))
    return std::make_unique<FileInput>(std::move(file), status, std::move(name), path != "-");
  if (const char* chosen = std::getenv("TMPDIR"); chosen != nullptr && *chosen != '\0') spool_folder = chosen;
  return std::make_unique<PipeInput>(std::move(file), std::move(name), std::move(spool_folder));
}

std::unique_ptr<Input> memory_input(std::string_view bytes, std::string name) {
  return std::make_unique<MemoryInput>(bytes, std::move(name));
}

}  // namespace optcol
