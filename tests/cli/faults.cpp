// Preloaded into the program under test, to make the calls that write a file go wrong. Linux only.
//
//   FAULT_AT=N        the Nth such call is the faulty one, and is named on standard error
//   FAULT_ERRNO=E     it fails with this error
//   FAULT_SIGNAL=S    the process gets this signal just before it
//   FAULT_SHORT=1     every write takes only a few bytes, and every other one is interrupted
//   FAULT_NAMED=1     the file system has no unnamed files
#undef _FORTIFY_SOURCE
#undef _FILE_OFFSET_BITS

#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>

namespace {

int setting(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? std::atoi(value) : 0;
}

int fail_with(int code) {
  errno = code;
  return -1;
}

template <class Result, class... Arguments>
Result real(const char* name, Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

std::atomic<int> calls = 0;

template <class Result, class... Arguments>
Result faulty(const char* name, Arguments... arguments) {
  if (++calls == setting("FAULT_AT")) {
    std::fprintf(stderr, "fault in %s\n", name);
    if (const int code = setting("FAULT_ERRNO")) return fail_with(code);
    kill(getpid(), setting("FAULT_SIGNAL"));
  }
  return real<Result>(name, arguments...);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

ssize_t write(int file, const void* bytes, size_t size) {
  if (setting("FAULT_SHORT") != 0) {
    return ++calls % 2 == 0 ? fail_with(EINTR)
                            : real<ssize_t>("write", file, bytes, std::min<size_t>(size, 7));
  }
  return file <= STDERR_FILENO ? real<ssize_t>("write", file, bytes, size)
                               : faulty<ssize_t>("write", file, bytes, size);
}

int fsync(int file) { return faulty<int>("fsync", file); }

int fsetxattr(int file, const char* name, const void* value, size_t size, int flags) noexcept {
  return faulty<int>("fsetxattr", file, name, value, size, flags);
}

int linkat(int from_folder, const char* from, int to_folder, const char* to, int flags) noexcept {
  return faulty<int>("linkat", from_folder, from, to_folder, to, flags);
}

int renameat(int from_folder, const char* from, int to_folder, const char* to) noexcept {
  return faulty<int>("renameat", from_folder, from, to_folder, to);
}

int openat64(int folder, const char* path, int flags, ...) {
  const bool unnamed = (flags & O_TMPFILE) == O_TMPFILE;
  if (unnamed && setting("FAULT_NAMED") != 0) return fail_with(EOPNOTSUPP);
  std::va_list rest;
  va_start(rest, flags);
  const mode_t mode = unnamed || (flags & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  return real<int>("openat64", folder, path, flags, mode);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
