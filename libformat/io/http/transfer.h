// One request as libcurl sees it: its options, and the callbacks that fill in the reply.
#pragma once

#include <array>
#include <chrono>
#include <memory>
#include <new>
#include <string>
#include <string_view>

#include "io/http/curl.h"
#include "io/http/transfers.h"

namespace optcol {

class Transfer {
 public:
  Transfer(const Curl& curl, HttpRequest& request, const UrlOptions& options);
  Transfer(const Transfer&) = delete;
  Transfer& operator=(const Transfer&) = delete;

  CURL* handle() const noexcept { return handle_.get(); }
  template <class Value>
  void set(CURLoption option, Value value) {
    if (curl_.easy_setopt(handle(), option, value) == CURLE_OUT_OF_MEMORY) throw std::bad_alloc();
  }
  bool stalled(Transfers::Clock::time_point now) const noexcept {
    return std::chrono::duration<double>(now - last_progress_).count() > options_.timeout_seconds;
  }
  // Completes the reply.
  void end(CURLcode code);

 private:
  void trust();
  void take_header(std::string_view line);
  bool take_body(std::string_view bytes) noexcept;

  const Curl& curl_;
  HttpRequest& request_;
  const UrlOptions& options_;
  std::unique_ptr<CURL, void (*)(CURL*)> handle_;
  std::string condition_;
  curl_slist condition_header_{};
  std::array<char, CURL_ERROR_SIZE> detail_{};
  Transfers::Clock::time_point last_progress_ = Transfers::Clock::now();
  int status_ = 0;  // Of the headers that are coming in.
  std::size_t dropped_ = 0;
};

}  // namespace optcol
