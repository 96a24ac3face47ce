// What the file source and the file sink share.
#pragma once

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <string>
#include <system_error>
#include <utility>

#include "base/fail.h"

namespace optcol {

[[noreturn]] inline void fail_system(const std::string& what, int code) {
  throw Error(Error::Kind::io, fmt::format("{}: {}", what, std::generic_category().message(code)), code);
}

// The system would silently cut the path short.
inline std::string checked_path(std::string_view path) {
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

 private:
  int number_;
};

}  // namespace optcol
