// How C++ and the interpreter take turns.
//
// A scanner's threads may need the GIL, to read from a Python file object. So whatever may wait for
// them or for a reader's locks, destructors included, runs under Unlocked.
#pragma once

#include <nanobind/nanobind.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>

#include "optcol/io.h"
#include "python/native/interrupts.h"

namespace optcol::python {

namespace nb = nanobind;

// Releases the GIL for its lifetime, if this thread holds it. Arrow consumers call us either way.
class Unlocked {
 public:
  Unlocked() noexcept
      : state_(Py_IsInitialized() != 0 && PyGILState_Check() != 0 ? PyEval_SaveThread() : nullptr) {
    if (state_ != nullptr) forget_interrupt();
  }
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked() {
    if (state_ != nullptr) relock(state_);
  }

 private:
  static void relock(PyThreadState* state);

  PyThreadState* state_;
};

// Throws KeyboardInterrupt, or whatever else a signal handler raises. Any thread may call it.
void check_signals();

// Gives an I/O error in place of a corrupt one, if its source has been replaced since it was opened.
Error explained(const Error& error);

// `read` is a Source, as optcol/_remote/sources.py describes.
std::shared_ptr<const ByteSource> callback_source(nb::callable read, std::uint64_t size, std::string name);
// As open_url, but Ctrl-C ends its waits.
std::shared_ptr<const ByteSource> url_source(const std::string& url);
// write(bytes) takes all of them.
std::shared_ptr<ByteSink> callback_sink(nb::callable write);
// hear(str) gets each message.
std::function<void(const std::string&)> callback_listener(nb::callable hear);

// A path as os.fsencode gives it.
std::string path_of(const nb::bytes& path);
// Messages may quote file names and cells that are not UTF-8.
nb::str message_of(std::string_view text);

// Translates errors, and prepares for the exit and for forks. Call it once.
void start_runtime(nb::module_& module);

}  // namespace optcol::python
