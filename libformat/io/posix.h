// What the file source, the file sink and the inputs share.
#pragma once

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <string>
#include <system_error>
#include <utility>

#include "base/bytes.h"
#include "io/http/url.h"

namespace optcol {

// Takes views, so that nothing is allocated before errno is read.
[[noreturn]] inline void fail_system(std::string_view name, std::string_view what, int code = errno) {
  throw Error(Error::Kind::io, fmt::format("{}: {}: {}", name, what, std::generic_category().message(code)),
              code);
}

// The system would silently cut a path short at a NUL. And any message about a URL would show its secrets.
inline std::string checked_path(std::string_view path) {
  const std::size_t scheme_end = find_scheme_end(path);
  if (path.find_first_of("?@", scheme_end) != path.npos &&
      access(std::string(path.substr(0, scheme_end)).c_str(), F_OK) != 0) {
    throw Error(
        Error::Kind::io,
        fmt::format("{}: there is no such path; a URL must be text that starts with its scheme and ://",
                    in_quotes(without_secrets(path))),
        ENOENT);
  }
  if (path.find('\0') != std::string_view::npos)
    fail(Error::Kind::usage, "the path {} holds a NUL byte", in_quotes(path));
  return std::string(path);
}

inline bool same_file(const struct stat& a, const struct stat& b) noexcept {
  return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

// Owns a file descriptor, or -1.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) noexcept : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }

  int get() const noexcept { return number_; }
  explicit operator bool() const noexcept { return number_ >= 0; }

  // Fills `out` unless the file ends first. Returns how many bytes it got, or -1 with errno set.
  ssize_t read_at(std::uint64_t position, std::span<std::uint8_t> out) const noexcept {
    ssize_t done = 0;
    for (ssize_t got = -1; got != 0 && done < std::ssize(out); done += std::max<ssize_t>(got, 0)) {
      got = pread(number_, &out[done], out.size() - done, static_cast<off_t>(position + done));
      if (got < 0 && errno != EINTR) return -1;
    }
    return done;
  }

  // Returns false with errno set.
  bool write_all(Bytes bytes) const noexcept {
    while (!bytes.empty()) {
      const ssize_t done = write(number_, bytes.data(), bytes.size());
      if (done == 0) errno = ENOSPC;
      if (done <= 0 && errno != EINTR) return false;
      bytes = bytes.subspan(std::max<ssize_t>(done, 0));
    }
    return true;
  }

 private:
  int number_;
};

}  // namespace optcol
