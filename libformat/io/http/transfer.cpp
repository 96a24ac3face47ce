#include "io/http/transfer.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <system_error>

#include "base/ascii.h"

namespace optcol {
namespace {

// Reading the page that comes with an error is cheaper than a new connection, if it is short.
constexpr std::size_t kMostDropped = 16 << 10;

std::string_view without_spaces(std::string_view text) noexcept {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t")));
  return text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
}

std::optional<std::uint64_t> number_after(std::string_view text, std::size_t place) noexcept {
  text.remove_prefix(place + 1);  // All of it stays after npos.
  std::uint64_t number = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), number).ec != std::errc()) return {};
  return number;
}

}  // namespace

Transfer::Transfer(const Curl& curl, HttpRequest& request, const UrlOptions& options)
    : curl_(curl), request_(request), options_(options), handle_(curl.easy_init(), curl.easy_cleanup) {
  if (!handle_) throw std::bad_alloc();
  const std::size_t size = request.out.size();
  const std::string range = request.position
                                ? fmt::format("{}-{}", *request.position, *request.position + size - 1)
                                : fmt::format("-{}", size);
  set(CURLOPT_URL, request.url.c_str());
  set(CURLOPT_RANGE, range.c_str());
  if (!request.if_match.empty()) {
    condition_ = "If-Match: " + request.if_match;
    condition_header_.data = condition_.data();
    set(CURLOPT_HTTPHEADER, &condition_header_);
  }
  set(CURLOPT_USERAGENT, "optcol");
  set(CURLOPT_ACCEPT_ENCODING, "identity");
  set(CURLOPT_HTTP_CONTENT_DECODING, 0L);
  // Object stores limit the rate of each connection, and HTTP/2 would put all requests on one.
  set(CURLOPT_HTTP_VERSION, long{CURL_HTTP_VERSION_1_1});
  set(CURLOPT_BUFFERSIZE, static_cast<long>(std::clamp<std::size_t>(size, 16 << 10, 128 << 10)));
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_ERRORBUFFER, detail_.data());

  const long both = CURLPROTO_HTTP | CURLPROTO_HTTPS;
  const bool secure = equals_folded(std::string_view(request.url).substr(0, 6), "https:");
  set(CURLOPT_PROTOCOLS, both);
  set(CURLOPT_REDIR_PROTOCOLS, secure ? long{CURLPROTO_HTTPS} : both);
  set(CURLOPT_FOLLOWLOCATION, 1L);
  set(CURLOPT_MAXREDIRS, 10L);
  set(CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
  trust();

  set(CURLOPT_HEADERDATA, this);
  set(CURLOPT_WRITEDATA, this);
  const curl_write_callback on_header = [](char* data, std::size_t, std::size_t count, void* self) {
    try {
      static_cast<Transfer*>(self)->take_header({data, count});
      return count;
    } catch (const std::bad_alloc&) {
      return std::size_t{0};
    }
  };
  const curl_write_callback on_body = [](char* data, std::size_t, std::size_t count, void* self) {
    return static_cast<Transfer*>(self)->take_body({data, count}) ? count : 0;
  };
  set(CURLOPT_HEADERFUNCTION, on_header);
  set(CURLOPT_WRITEFUNCTION, on_body);
}

// libcurl parses the whole file of certificates again for each connection, unless it has no folder of them.
void Transfer::trust() {
  const char* file = options_.ca_file.empty() ? nullptr : options_.ca_file.c_str();
  if (file != nullptr) set(CURLOPT_CAINFO, file);
#if CURL_AT_LEAST_VERSION(7, 84, 0)
  if (file == nullptr) curl_.easy_getinfo(handle(), CURLINFO_CAINFO, &file);
#endif
  if (file != nullptr) set(CURLOPT_CAPATH, static_cast<const char*>(nullptr));
}

void Transfer::take_header(std::string_view line) {
  HttpReply& reply = request_.reply;
  line = without_spaces(line);
  if (line.starts_with("HTTP/")) {
    reply = {};  // What came before was a redirect.
    status_ = static_cast<int>(number_after(line, line.find(' ')).value_or(0));
    if (status_ == 200) reply.first = 0;
  }
  if (line.empty()) reply.status = status_;
  const std::size_t colon = line.find(':');
  if (colon == std::string_view::npos || reply.status != 0) return;
  const std::string_view name = line.substr(0, colon), value = without_spaces(line.substr(colon + 1));
  if (equals_folded(name, "etag")) reply.etag = value;
  if (equals_folded(name, "last-modified")) reply.last_modified = value;
  if (equals_folded(name, "retry-after")) reply.retry_after = number_after(value, std::string_view::npos);
  if (equals_folded(name, "content-length") && status_ == 200)
    reply.file_size = number_after(value, std::string_view::npos);
  if (equals_folded(name, "content-range") && status_ != 200) {  // bytes FIRST-LAST/SIZE
    reply.first = number_after(value, value.find_first_of(" ="));
    reply.file_size = number_after(value, value.find('/'));
  }
}

bool Transfer::take_body(std::string_view bytes) noexcept {
  HttpReply& reply = request_.reply;
  if (reply.status != 200 && reply.status != 206) return (dropped_ += bytes.size()) <= kMostDropped;
  const std::span<std::uint8_t> room = request_.out.subspan(reply.received);
  if ((request_.position && reply.first != request_.position) || bytes.size() > room.size()) return false;
  if (reply.status == 200 && reply.file_size.value_or(0) > request_.out.size()) return false;
  std::memcpy(room.data(), bytes.data(), bytes.size());
  reply.received += bytes.size();
  last_progress_ = Transfers::Clock::now();
  return true;
}

void Transfer::end(CURLcode code) {
  using enum HttpReply::End;
  HttpReply& reply = request_.reply;
  long redirects = 0, system_code = 0;
  const char* url = nullptr;
  curl_.easy_getinfo(handle(), CURLINFO_REDIRECT_COUNT, &redirects);
  if (redirects != 0) curl_.easy_getinfo(handle(), CURLINFO_EFFECTIVE_URL, &url);
  if (url != nullptr) reply.redirected_to = url;

  const auto failed = [&](HttpReply::End end, std::string why) {
    reply.end = end;
    reply.failure = std::move(why);
  };
  // libcurl's own detail may quote a URL, so it is shown only where it is known not to.
  const std::string summary = curl_.easy_strerror(code);
  switch (code) {
    case CURLE_OK:
      return;
    case CURLE_WRITE_ERROR:
      return failed(unwanted, "");
    case CURLE_OPERATION_TIMEDOUT:
      reply.system_code = ETIMEDOUT;
      return failed(broken,
                    fmt::format("timed out: the server sent nothing for {} s", options_.timeout_seconds));
    case CURLE_PARTIAL_FILE:
    case CURLE_GOT_NOTHING:
    case CURLE_RECV_ERROR:
    case CURLE_SEND_ERROR:
      return failed(broken, "the connection was cut");
    case CURLE_COULDNT_CONNECT:
      curl_.easy_getinfo(handle(), CURLINFO_OS_ERRNO, &system_code);
      reply.system_code = static_cast<int>(system_code);
      return failed(unreachable, system_code == 0 ? "cannot connect"
                                                  : "cannot connect: " +
                                                        std::generic_category().message(reply.system_code));
    case CURLE_COULDNT_RESOLVE_HOST:
    case CURLE_COULDNT_RESOLVE_PROXY:
      return failed(unreachable, summary);
    case CURLE_SSL_CONNECT_ERROR:
      return failed(unreachable, fmt::format("TLS failed: {}", detail_.data()));
    case CURLE_PEER_FAILED_VERIFICATION:
      return failed(refused, fmt::format("the server's certificate is not trusted: {}", detail_.data()));
    case CURLE_SSL_CACERT_BADFILE:
      return failed(refused, fmt::format("the trusted certificates cannot be read: {}", detail_.data()));
    case CURLE_TOO_MANY_REDIRECTS:
      return failed(refused, "the server redirects too many times");
    case CURLE_URL_MALFORMAT:
      return failed(refused, "the URL is malformed; spaces and other special characters need %-escapes");
    case CURLE_UNSUPPORTED_PROTOCOL:
      return failed(refused, reply.status / 100 == 3 || redirects != 0
                                 ? "the server redirects to another protocol, which is not followed"
                                 : "the server does not speak HTTP");
    default:
      return failed(refused, summary);
  }
}

}  // namespace optcol
