// A file on an HTTP server: what its replies mean, which version is read, and when to try again.
#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <map>
#include <mutex>
#include <random>

#include "base/ascii.h"
#include "base/fail.h"
#include "base/locks.h"
#include "io/http/transfers.h"
#include "io/http/url.h"

namespace optcol {
namespace {

using Clock = Transfers::Clock;
using End = HttpReply::End;

// The most that a reader asks for when it opens a file.
constexpr std::size_t kTailBytes = 128 << 10;
// A reply that broke off after this much is no failure: the rest is asked for at once.
constexpr std::size_t kProgressBytes = 64 << 10;
constexpr double kFirstPauseSeconds = 0.1, kLongestPauseSeconds = 20;
constexpr std::chrono::milliseconds kInterruptInterval(100);

struct Fetch : HttpRequest {
  unsigned failures = 0;
};

bool has_body(const HttpReply& reply) noexcept { return reply.status == 200 || reply.status == 206; }

// 501 is how some servers refuse a kind of range.
bool is_busy(int status) noexcept {
  return status == 408 || status == 429 || (status >= 500 && status != 501);
}

[[noreturn]] void refuse_reply(const HttpReply& reply, unsigned tries = 1) {
  std::string why = reply.failure;
  int code = reply.system_code;
  if (reply.status >= 400 || (why.empty() && !has_body(reply))) {
    why = fmt::format("the server answers with status {}", reply.status);
    if (reply.status == 401 || reply.status == 403) {
      why += ": access is denied; a presigned URL may have expired";
      code = EACCES;
    } else if (reply.status == 404 || reply.status == 410) {
      why += ": there is no such file";
      code = ENOENT;
    }
  }
  if (why.empty()) why = "the server sends fewer bytes than were asked for";
  throw Error(Error::Kind::io, tries > 1 ? fmt::format("{} (tried {} times)", why, tries) : why, code);
}

[[noreturn]] void refuse_whole_file() {
  fail(Error::Kind::io, "the server ignores Range requests, and sends the whole file; download it first");
}

// Random, so that requests that failed together do not come back together.
Clock::duration pause_after(const Fetch& fetch) {
  std::minstd_rand random(static_cast<unsigned>(Clock::now().time_since_epoch().count()));
  const double backoff = kFirstPauseSeconds * std::exp2(std::min(fetch.failures - 1, 16U)) *
                         std::uniform_real_distribution(0.75, 1.25)(random);
  const double seconds = std::max(backoff, static_cast<double>(fetch.reply.retry_after.value_or(0)));
  return std::chrono::duration_cast<Clock::duration>(
      std::chrono::duration<double>(std::min(seconds, kLongestPauseSeconds)));
}

class UrlSource final : public ByteSource {
 public:
  UrlSource(const std::string& url, UrlOptions options, std::uint64_t size, std::string etag)
      : url_(url),
        name_(without_secrets(url)),
        options_(std::move(options)),
        location_(url),
        size_(size),
        etag_(std::move(etag)) {
    if (const char* file = std::getenv("SSL_CERT_FILE"); file != nullptr && options_.ca_file.empty())
      options_.ca_file = file;
  }

  UrlSource(const std::string& url, UrlOptions options) : UrlSource(url, std::move(options), 0, "") {
    std::vector<std::uint8_t> tail(kTailBytes);
    const HttpReply reply = find_size(tail);
    etag_ = reply.etag;
    last_modified_ = reply.last_modified;
    tail.resize(std::min<std::uint64_t>(size_, kTailBytes));
    if (reply.received != tail.size() || reply.first != size_ - tail.size()) {
      const ReadRequest request{size_ - tail.size(), tail};
      fill({&request, 1});
    }
    tail.shrink_to_fit();
    tail_ = std::move(tail);
  }

  std::uint64_t size() const override { return size_; }
  std::string name() const override { return name_; }
  Distance distance() const noexcept override { return Distance::far; }

  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
    const ReadRequest request{position, out};
    fill({&request, 1});
  }
  void read_many(std::span<const ReadRequest> requests) const override { fill(requests); }

 private:
  enum class Next : std::uint8_t { done, again, again_later };

  void fill(std::span<const ReadRequest> requests) const {
    const std::uint64_t tail_start = size_ - tail_.size();
    std::vector<Fetch> fetches;
    for (const auto [position, out] : requests) {
      if (position > size_ || out.size() > size_ - position)
        fail(Error::Kind::io, "a read passes the end of the file");
      const std::size_t before =
          std::min<std::uint64_t>(out.size(), tail_start - std::min(position, tail_start));
      if (before < out.size())
        std::copy_n(&tail_[position + before - tail_start], out.size() - before, &out[before]);
      if (before == 0) continue;
      // A weak tag never matches.
      fetches.push_back({{location(), etag_.starts_with('"') ? etag_ : "", position, out.first(before), {}}});
    }
    if (!fetches.empty()) run(fetches, [&](Fetch& fetch) { return take_range(fetch); });
  }

  // Sets size_. The reply may have brought the end of the file into `tail`.
  HttpReply find_size(std::span<std::uint8_t> tail) {
    HttpReply reply = probe({}, tail);
    const bool suffix_refused = reply.status == 400 || reply.status == 416 || reply.status == 501;
    if (suffix_refused || (has_body(reply) && !reply.file_size)) {
      reply = probe(0, tail);
      if (reply.status == 416) return {};  // Only an empty file lacks a first byte.
    }
    if (!has_body(reply)) refuse_reply(reply);
    if (!reply.file_size && reply.status == 200) refuse_whole_file();
    if (!reply.file_size)
      fail(Error::Kind::io,
           "the server does not give the file's size in Content-Range; download the file first");
    size_ = *reply.file_size;
    remember_location(reply);
    return reply;
  }

  HttpReply probe(std::optional<std::uint64_t> position, std::span<std::uint8_t> out) const {
    Fetch fetch{{url_, "", position, out, {}}};
    run({&fetch, 1}, [&](Fetch&) {
      // A server that has never answered is more likely misspelt than busy.
      if (fetch.reply.end == End::unreachable || fetch.reply.end == End::refused) refuse_reply(fetch.reply);
      return fetch.reply.end == End::broken || is_busy(fetch.reply.status) ? Next::again_later : Next::done;
    });
    if (fetch.reply.status == 200 && fetch.reply.end == End::whole)
      fetch.reply.file_size = fetch.reply.received;
    return fetch.reply;
  }

  Next take_range(Fetch& fetch) const {
    const HttpReply& reply = fetch.reply;
    if (reply.end == End::refused) refuse_reply(reply);
    if (is_other_version(reply))
      throw Error(Error::Kind::io, "the file was replaced on the server while open; open it again", ESTALE);
    if (!has_body(reply)) {
      if (is_busy(reply.status) || (reply.status < 400 && !reply.failure.empty())) return Next::again_later;
      if (fetch.url == url_) refuse_reply(reply);
      fetch.url = url_;  // Where it led may have expired.
      return Next::again;
    }
    if (reply.end == End::unwanted && reply.status == 200) refuse_whole_file();
    if (reply.end == End::unwanted)
      fail(Error::Kind::io, "the server sends another range than was asked for");
    remember_location(reply);
    fetch.position = fetch.position.value_or(0) + reply.received;
    fetch.out = fetch.out.subspan(reply.received);
    if (fetch.out.empty()) return Next::done;
    return reply.received >= kProgressBytes ? Next::again : Next::again_later;
  }

  // Not every server heeds If-Match, so each reply is compared too.
  bool is_other_version(const HttpReply& reply) const {
    if (reply.status == 412 || reply.status == 416) return true;
    if (!has_body(reply)) return false;
    if (reply.file_size.value_or(size_) != size_) return true;
    if (!etag_.empty() && !reply.etag.empty()) return reply.etag != etag_;
    return !last_modified_.empty() && !reply.last_modified.empty() && reply.last_modified != last_modified_;
  }

  // Runs them all until `judge`, which sees each reply, is content or throws.
  void run(std::span<Fetch> fetches, const std::function<Next(Fetch&)>& judge) const {
    Transfers transfers(options_);
    std::vector<HttpRequest*> due;
    std::multimap<Clock::time_point, Fetch*> paused;
    for (Fetch& fetch : fetches) due.push_back(&fetch);
    for (std::size_t left = fetches.size(); left != 0;) {
      if (options_.check_interrupt) options_.check_interrupt();
      const Clock::time_point now = Clock::now();
      for (; !paused.empty() && paused.begin()->first <= now; paused.erase(paused.begin()))
        due.push_back(paused.begin()->second);
      transfers.start(due);
      due.clear();
      Clock::time_point deadline = now + kInterruptInterval;
      if (!paused.empty()) deadline = std::min(deadline, paused.begin()->first);
      for (HttpRequest* request : transfers.wait(deadline)) {
        Fetch& fetch = *static_cast<Fetch*>(request);
        switch (judge(fetch)) {
          case Next::done:
            --left;
            break;
          case Next::again:
            due.push_back(&fetch);
            break;
          case Next::again_later:
            if (fetch.failures++ == options_.retries) refuse_reply(fetch.reply, fetch.failures);
            paused.emplace(Clock::now() + pause_after(fetch), &fetch);
        }
      }
    }
  }

  std::string location() const {
    const std::lock_guard lock(fork_safe_lock(0));
    return location_;
  }

  // Following the same redirect each time would double the round trips.
  void remember_location(const HttpReply& reply) const {
    if (reply.redirected_to.empty()) return;
    const std::lock_guard lock(fork_safe_lock(0));
    location_ = reply.redirected_to;
  }

  std::string url_;
  std::string name_;
  UrlOptions options_;
  mutable std::string location_;  // Where url_ last led. Guarded by a lock that the caches also use.
  std::uint64_t size_;
  std::string etag_;
  std::string last_modified_;
  std::vector<std::uint8_t> tail_;
};

}  // namespace

std::shared_ptr<const ByteSource> open_url(const std::string& url, const UrlOptions& options) {
  const std::string name = without_secrets(url);
  if (std::ranges::any_of(url, [](unsigned char c) { return c < ' '; }))
    fail(Error::Kind::usage, "the URL {} holds a control character", in_quotes(name));
  const std::string_view scheme = std::string_view(url).substr(0, url.find("://"));
  if (!is_url(url)) fail(Error::Kind::usage, "a URL must start with http:// or https://");
  if (!equals_folded(scheme, "http") && !equals_folded(scheme, "https")) {
    fail(Error::Kind::usage,
         "{}: only http:// and https:// are read; for an object store, give a presigned URL", name);
  }
  if (!(options.timeout_seconds > 0)) fail(Error::Kind::usage, "the timeout must be more than 0 seconds");
  try {
    return std::make_shared<UrlSource>(url, options);
  } catch (const Error& error) {
    throw Error(error.kind(), fmt::format("{}: {}", name, error.what()), error.system_code());
  }
}

std::shared_ptr<const ByteSource> open_known_url(const std::string& url, std::uint64_t size,
                                                 const std::string& etag, const UrlOptions& options) {
  return std::make_shared<UrlSource>(url, options, size, etag);
}

}  // namespace optcol
