#include "python/native/runtime.h"

#include <nanobind/stl/string.h>
#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <exception>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "base/fail.h"
#include "io/http/url.h"
#include "io/posix.h"

namespace optcol::python {
namespace {

std::atomic<unsigned> visitors{0};
std::atomic<std::thread::id> exiting_thread{};

// Making a thread's state takes a lock of the interpreter's, without the GIL. Before Python 3.12, a child
// that is forked just then may wait for that lock for ever. So we make the states, and a fork waits for this.
constexpr bool kGuardNewStates = PY_VERSION_HEX < 0x030C0000;
std::timed_mutex new_state_lock;

void guard_forks() {
  static thread_local bool locked = false;
  // The wait is bounded, since under tracemalloc the holder needs the GIL, which the forking thread has.
  pthread_atfork([] { locked = new_state_lock.try_lock_for(std::chrono::seconds(1)); },
                 [] {
                   if (locked) new_state_lock.unlock();
                 },
                 [] {
                   std::construct_at(&new_state_lock);
                   visitors = 0;
                 });
}

// Holds the GIL, unless the interpreter is exiting. Python ends any other thread that asks for the GIL
// by then, in mid-call, so the exit waits for visits under way and later ones are refused.
class Visit {
 public:
  Visit() noexcept {
    ++visitors;
    const std::thread::id exiting = exiting_thread;
    allowed_ =
        exiting == std::thread::id{} || (exiting == std::this_thread::get_id() && Py_IsInitialized() != 0);
    if (!allowed_) return;
    if (kGuardNewStates && PyGILState_GetThisThreadState() == nullptr) {
      const std::lock_guard lock(new_state_lock);
      made_ = PyThreadState_New(PyInterpreterState_Main());
    }
    state_ = PyGILState_Ensure();
  }
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;
  ~Visit() {
    if (made_ != nullptr) {
      PyThreadState_Clear(made_);
      PyThreadState_DeleteCurrent();  // Which releases the GIL.
    } else if (allowed_) {
      PyGILState_Release(state_);
    }
    --visitors;
  }

  explicit operator bool() const noexcept { return allowed_; }

 private:
  bool allowed_;
  PyGILState_STATE state_{};
  PyThreadState* made_ = nullptr;
};

// A read that hangs must not keep the process alive, so the wait is bounded.
void end_visits() {
  const Unlocked unlocked;
  exiting_thread = std::this_thread::get_id();
  for (int i = 0; i < 5000 && visitors != 0; ++i) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

// A Python function that any thread may call or destroy.
class Callback {
 public:
  explicit Callback(nb::callable function) : function_(function.release()) {}
  Callback(const Callback&) = delete;
  Callback& operator=(const Callback&) = delete;
  ~Callback() {
    if (const Visit visit; visit) function_.dec_ref();
  }

  template <class Work>
  void use(Work work) const {
    const Visit visit;
    if (!visit) fail(Error::Kind::io, "the Python interpreter is exiting");
    work(function_);
  }

 private:
  nb::handle function_;
};

class CallbackSource final : public ByteSource {
 public:
  CallbackSource(nb::callable read, std::uint64_t size, std::string name)
      : distance_(distance_of(read.attr("is_far"))),
        wants_threads_(nb::cast<bool>(read.attr("wants_threads"))),
        read_(std::move(read)),
        size_(size),
        name_(std::move(name)) {}

  std::uint64_t size() const override { return size_; }
  std::string name() const override { return name_; }
  Distance distance() const noexcept override { return distance_; }

  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
    while (!out.empty()) {
      visit([&](nb::handle source) {
        const std::size_t count = copy(nb::bytes(source(position, out.size())), {position, out});
        out = out.subspan(count);
        position += count;
      });
    }
  }

  void read_many(std::span<const ReadRequest> requests) const override {
    if (wants_threads_) return ByteSource::read_many(requests);
    visit([&](nb::handle source) {
      nb::list ranges;
      for (const ReadRequest& request : requests)
        ranges.append(nb::make_tuple(request.position, request.out.size()));
      const nb::object replies = source.attr("read_many")(ranges);
      for (std::size_t i = 0; i < requests.size(); ++i) {
        const std::size_t count = copy(nb::bytes(nb::object(replies[i])), requests[i]);
        read(requests[i].position + count, requests[i].out.subspan(count));
      }
    });
  }

 private:
  static Distance distance_of(nb::handle is_far) {
    if (is_far.is_none()) return Distance::unknown;
    return nb::cast<bool>(is_far) ? Distance::far : Distance::near;
  }

  template <class Work>
  void visit(Work work) const {
    read_.use([&](nb::handle source) {
      try {
        work(source);
      } catch (const nb::python_error& error) {
        // As our own error it is translated on the calling thread, where it gives way to KeyboardInterrupt.
        if (error.matches(PyExc_InterruptedError))
          throw Error(Error::Kind::io, name_ + ": interrupted", EINTR);
        throw;
      }
    });
  }

  std::size_t copy(const nb::bytes& got, const ReadRequest& request) const {
    if (request.out.empty()) return 0;
    if (got.size() == 0 || got.size() > request.out.size()) {
      fail(Error::Kind::io, "{}: asked for {} bytes at {} and got {}; has the file changed?", name_,
           request.out.size(), request.position, got.size());
    }
    std::memcpy(request.out.data(), got.data(), got.size());
    return got.size();
  }

  Distance distance_;
  bool wants_threads_;
  Callback read_;
  std::uint64_t size_;
  std::string name_;
};

// A URL that libcurl reads, with no turn of the GIL unless it has to wait for long.
class InterruptibleUrl final : public ByteSource {
 public:
  explicit InterruptibleUrl(const std::string& url) {
    begin();
    source_ = open_url(url, {.check_interrupt = check});
  }
  // It gives up early, since the store's own client will then try.
  InterruptibleUrl(const std::string& url, const std::string& ca_file, std::uint64_t size,
                   const std::string& etag)
      : source_(
            open_known_url(url, size, etag, {.retries = 2, .ca_file = ca_file, .check_interrupt = check})) {}

  std::uint64_t size() const override { return source_->size(); }
  std::string name() const override { return source_->name(); }
  Distance distance() const noexcept override { return Distance::far; }

  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
    begin();
    source_->read(position, out);
  }
  void read_many(std::span<const ReadRequest> requests) const override {
    begin();
    source_->read_many(requests);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kInterval{100};

  static void begin() {
    began = begin_wait();
    next_check = Clock::now() + kInterval;
  }

  static void check() {
    if (Clock::now() < next_check) return;
    next_check = Clock::now() + kInterval;
    check_signals();
    if (!is_interrupted(began)) return;
    if (const Visit visit;
        !visit || nb::bool_(nb::module_::import_("optcol._remote.requests").attr("ctrl_c_raises")()))
      throw Error(Error::Kind::io, "interrupted", EINTR);
  }

  static inline thread_local std::int64_t began = 0;
  static inline thread_local Clock::time_point next_check;

  std::shared_ptr<const ByteSource> source_;
};

// Each range is (position, size). Gives None if the read fails, and raises only for a signal.
nb::object read_signed(const std::string& url, const nb::bytes& ca_file, std::uint64_t size,
                       const std::string& etag, const nb::list& ranges) {
  const std::string trusted = path_of(ca_file);
  nb::list replies;
  std::vector<ReadRequest> requests;
  for (const nb::handle range : ranges) {
    const auto count = nb::cast<std::size_t>(range[1]);
    const nb::object reply = nb::steal(PyBytes_FromStringAndSize(nullptr, static_cast<Py_ssize_t>(count)));
    if (!reply.is_valid()) throw nb::python_error();
    replies.append(reply);
    requests.push_back({nb::cast<std::uint64_t>(range[0]),
                        {reinterpret_cast<std::uint8_t*>(PyBytes_AsString(reply.ptr())), count}});
  }
  try {
    const Unlocked unlocked;
    InterruptibleUrl(url, trusted, size, etag).read_many(requests);
  } catch (const Error& error) {
    if (error.system_code() == EINTR) throw;
    return nb::none();
  }
  return nb::object(std::move(replies));
}

class CallbackSink final : public ByteSink {
 public:
  explicit CallbackSink(nb::callable write) : write_(std::move(write)) {}

  // Pages are small, and each call costs a turn of the GIL.
  void write(std::span<const std::uint8_t> bytes) override {
    pending_.append(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    if (pending_.size() >= 1 << 20) commit();
  }
  void commit() override {
    write_.use([&](nb::handle function) { function(nb::bytes(pending_.data(), pending_.size())); });
    pending_.clear();
  }

 private:
  Callback write_;
  std::string pending_;
};

void translate(const std::exception_ptr& thrown, void*) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& caught) {
    try {
      const Error error = explained(caught);
      const nb::object make = nb::module_::import_("optcol._errors").attr("from_native");
      const nb::object raised =
          make(static_cast<int>(error.kind()), message_of(error.what()), error.system_code());
      PyErr_SetObject(raised.type().ptr(), raised.ptr());
    } catch (nb::python_error& other) {  // Such as Ctrl-C just now.
      other.restore();
    }
  }
}

}  // namespace

// An exiting interpreter ends a daemon thread that asks for the GIL by unwinding it, which would abort the
// process at the first noexcept frame. The thread sleeps here instead, as it does from Python 3.14 on.
[[gnu::noinline]] void Unlocked::relock(PyThreadState* state) {
  struct Parking {
    ~Parking() {
      if (returned) return;
      for (;;) pause();
    }
    bool returned = false;
  } parking;
  PyEval_RestoreThread(state);
  parking.returned = true;
}

Error explained(const Error& error) {
  if (error.kind() != Error::Kind::corrupt) return error;
  const Visit visit;
  if (!visit) return error;
  const nb::object cause =
      nb::module_::import_("optcol._remote.sources").attr("blame")(message_of(error.what()));
  return cause.is_none() ? error : Error(Error::Kind::io, nb::str(cause).c_str());
}

void check_signals() {
  if (PyGILState_GetThisThreadState() == nullptr) return;  // An engine's own thread gets no signals.
  if (const Visit visit; visit && PyErr_CheckSignals() != 0) throw nb::python_error();
}

std::shared_ptr<const ByteSource> callback_source(nb::callable read, std::uint64_t size, std::string name) {
  return std::make_shared<CallbackSource>(std::move(read), size, std::move(name));
}

std::shared_ptr<const ByteSource> url_source(const std::string& url) {
  return std::make_shared<InterruptibleUrl>(url);
}

std::shared_ptr<ByteSink> callback_sink(nb::callable write) {
  return std::make_shared<CallbackSink>(std::move(write));
}

std::function<void(const std::string&)> callback_listener(nb::callable hear) {
  return [callback = std::make_shared<Callback>(std::move(hear))](const std::string& text) {
    callback->use([&](nb::handle function) { function(message_of(text)); });
  };
}

std::string path_of(const nb::bytes& path) {
  std::string text(path.c_str(), path.size());
  if (text.find('\0') != std::string::npos) fail(Error::Kind::usage, "a path cannot hold a NUL character");
  return text;
}

nb::str message_of(std::string_view text) {
  PyObject* decoded = PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "backslashreplace");
  if (decoded == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(decoded);
}

void start_runtime(nb::module_& module) {
  module.def("read_signed", read_signed);
  module.def("without_secrets", [](const nb::bytes& url) {
    return message_of(without_secrets({url.c_str(), url.size()}));
  });
  module.def("check_path", [](const nb::bytes& path) { checked_path(path_of(path)); });
  module.def("begin_wait", begin_wait);
  module.def("is_interrupted", is_interrupted);
  nb::register_exception_translator(translate);
  nb::module_::import_("atexit").attr("register")(nb::cpp_function(end_visits));
  guard_forks();
}

}  // namespace optcol::python
