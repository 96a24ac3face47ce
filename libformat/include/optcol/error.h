// The one exception that the library throws, besides std::bad_alloc and those of a caller's callbacks.
#pragma once

#include <stdexcept>
#include <string>

#define OPTCOL_API __attribute__((visibility("default")))

namespace optcol {

// The message says where the fault is and, where it can, what to do next.
class OPTCOL_API Error : public std::runtime_error {
 public:
  enum class Kind {
    usage,        // An argument is wrong: an unknown column, a row past the end, a malformed predicate.
    input,        // The data to be written is malformed or past a limit.
    io,           // The operating system, a source or a sink failed.
    corrupt,      // The file is damaged, breaks the specification or is not an optcol file.
    unsupported,  // The file needs a version, type, encoding or feature that this library lacks.
  };

  // `system_code` is the errno behind an error of kind io, or 0.
  Error(Kind kind, const std::string& message, int system_code = 0)
      : std::runtime_error(message), kind_(kind), system_code_(system_code) {}

  Kind kind() const noexcept { return kind_; }
  int system_code() const noexcept { return system_code_; }

 private:
  Kind kind_;
  int system_code_;
};

}  // namespace optcol
