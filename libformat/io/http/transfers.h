// Runs GET requests side by side, each once. What a reply means is for the caller to say.
//
// libcurl cannot share connections between threads. So one thread runs the requests of the whole process, and
// all files and readers share its connections. The child of a fork gets a thread and connections of its own.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "optcol/io.h"

namespace optcol {

struct HttpReply {
  enum class End : std::uint8_t {
    whole,
    unwanted,     // The body was cut off by us: it had no place in `out`.
    broken,       // The connection was cut, or stalled.
    unreachable,  // No connection was made.
    refused,      // Trying again would not help: a bad certificate, a bad redirect.
  };

  End end = End::whole;
  std::string failure;  // Why it is neither whole nor unwanted. Holds no URL.
  int system_code = 0;

  int status = 0;  // 0 unless all the headers came.
  std::string etag;
  std::string last_modified;
  std::optional<std::uint64_t> first;  // Where the body lies in the file.
  std::optional<std::uint64_t> file_size;
  std::optional<std::uint64_t> retry_after;  // Seconds.
  std::string redirected_to;
  std::size_t received = 0;  // Bytes of `out` that are filled.
};

struct HttpRequest {
  std::string url;
  std::string if_match;
  std::optional<std::uint64_t> position;  // If none, the end of the file.
  std::span<std::uint8_t> out;            // Not empty. It takes only bytes from the right position.
  HttpReply reply;
};

// The requests of one thread.
class Transfers {
 public:
  using Clock = std::chrono::steady_clock;

  explicit Transfers(const UrlOptions& options);
  Transfers(const Transfers&) = delete;
  Transfers& operator=(const Transfers&) = delete;
  // Ends those that still run. Until then, their requests must stay in place.
  ~Transfers();

  void start(std::span<HttpRequest* const> requests);
  // Those that have ended since the last call. If there are none, waits for one until `deadline`.
  std::vector<HttpRequest*> wait(Clock::time_point deadline);

 private:
  class Engine;

  Engine& engine_;
  const UrlOptions& options_;
  std::condition_variable changed_;
  std::atomic<bool> cancelled_ = false;
  // Guarded by the engine's mutex.
  std::vector<HttpRequest*> ended_;
  std::size_t unfinished_ = 0;
};

}  // namespace optcol
