// What the program cannot show of open_url. tests/cli/test_urls.py has the rest.
#include <arpa/inet.h>
#include <doctest/doctest.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <atomic>
#include <cstdlib>
#include <thread>
#include <vector>

#include "io/http/url.h"
#include "io/posix.h"
#include "optcol/io.h"

namespace optcol::test {
namespace {

constexpr std::size_t kServedBytes = 1 << 20;

std::uint8_t served_byte(std::size_t position) { return static_cast<std::uint8_t>(position % 251); }

// Serves ranges on loopback.
class RangeServer {
 public:
  RangeServer() : listener_(socket(AF_INET, SOCK_STREAM, 0)) {
    setenv("no_proxy", "*", 1);
    sockaddr_in address{};
    address.sin_family = AF_INET;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    socklen_t size = sizeof address;
    REQUIRE(bind(listener_.get(), reinterpret_cast<sockaddr*>(&address), size) == 0);
    REQUIRE(getsockname(listener_.get(), reinterpret_cast<sockaddr*>(&address), &size) == 0);
    REQUIRE(listen(listener_.get(), 512) == 0);
    url = fmt::format("http://127.0.0.1:{}/t", ntohs(address.sin_port));
    acceptor_ = std::thread([this] { accept_all(); });
  }
  ~RangeServer() {
    shutdown(listener_.get(), SHUT_RDWR);
    acceptor_.join();
  }

  std::string url;
  std::atomic<int> connections = 0;
  std::atomic<int> ignored = 0;
  std::atomic<bool> silent = false;

 private:
  void accept_all() {
    std::vector<std::pair<Descriptor, std::thread>> peers;
    for (int peer = 0; (peer = accept(listener_.get(), nullptr, nullptr)) >= 0;) {
      ++connections;
      peers.emplace_back(Descriptor(peer), std::thread([this, peer] { answer(peer); }));
    }
    for (auto& [peer, thread] : peers) {
      shutdown(peer.get(), SHUT_RDWR);
      thread.join();
    }
  }

  void answer(int peer) {
    std::string request;
    for (char next = 0; recv(peer, &next, 1, 0) == 1;) {
      if (!(request += next).ends_with("\r\n\r\n")) continue;
      const std::string range = std::exchange(request, "");
      if (silent) {
        ++ignored;
        continue;
      }
      char* rest = nullptr;
      const long start = std::strtol(&range[range.find("bytes=") + 6], &rest, 10);
      const std::size_t first = start < 0 ? kServedBytes + start : start;
      const std::size_t last = start < 0 ? kServedBytes - 1 : std::strtoul(rest + 1, nullptr, 10);
      std::string reply =
          fmt::format("HTTP/1.1 206 \r\nContent-Range: bytes {}-{}/{}\r\nContent-Length: {}\r\n\r\n", first,
                      last, kServedBytes, last + 1 - first);
      for (std::size_t i = first; i <= last; ++i) reply += static_cast<char>(served_byte(i));
      send(peer, reply.data(), reply.size(), MSG_NOSIGNAL);
    }
  }

  Descriptor listener_;
  std::thread acceptor_;
};

// Null in a build without libcurl, which must say so.
std::shared_ptr<const ByteSource> open_served(const RangeServer& server, const UrlOptions& options = {}) {
  try {
    return open_url(server.url + "?key=secret", options);
  } catch (const Error& error) {
    REQUIRE(error.kind() == Error::Kind::unsupported);
    CHECK(
        std::string_view(error.what()).starts_with(server.url + ": URLs need libcurl, and this optcol was"));
    return nullptr;
  }
}

// The ranges lie all over the file: before, across and within the end that opening fetched.
bool reads_right(const ByteSource& source, std::size_t ranges) {
  constexpr std::size_t kSize = 5000;
  std::vector<std::uint8_t> bytes(ranges * kSize);
  std::vector<ReadRequest> requests;
  requests.reserve(ranges);
  for (std::size_t i = 0; i < ranges; ++i)
    requests.push_back({(kServedBytes - kSize) / ranges * i, std::span(bytes).subspan(i * kSize, kSize)});
  source.read_many(requests);
  return std::ranges::all_of(requests, [](ReadRequest request) {
    return std::ranges::all_of(request.out,
                               [&](std::uint8_t byte) { return byte == served_byte(request.position++); });
  });
}

TEST_CASE("a URL is shown without its secrets") {
  CHECK(without_secrets("https://a:b@c@host:1/x@y?k=/v@#f") == "https://host:1/x@y");
  CHECK(without_secrets("http://[::1]:80/x#f") == "http://[::1]:80/x");
  CHECK(without_secrets("http://user:pass/word@host/x") == "http://...");
  CHECK(without_secrets("a/b://c?d") == "a/b://c?d");
  CHECK(without_secrets("://c?d") == "://c?d");
}

TEST_CASE("threads and files share connections") {
  const RangeServer server;
  const auto source = open_served(server);
  if (!source) return;
  CHECK(source->name() == server.url);
  CHECK(source->size() == kServedBytes);
  CHECK(source->distance() == ByteSource::Distance::far);
  std::atomic<int> right = 0;
  std::thread([&] { right += reads_right(*open_served(server), 1); }).join();
  CHECK(server.connections == 1);

  std::vector<std::thread> threads(4);
  for (std::thread& thread : threads) thread = std::thread([&] { right += reads_right(*source, 300); });
  for (std::thread& thread : threads) thread.join();
  CHECK(right == 5);
  CHECK(server.connections <= 256);

  std::uint8_t two[2];
  CHECK_THROWS_AS(source->read(kServedBytes - 1, two), Error);
  source->read(kServedBytes, {});
}

TEST_CASE("a thread that is interrupted leaves the source usable") {
  struct Interrupt {};
  RangeServer server;
  const auto check = [&] {
    if (server.silent && server.ignored != 0) throw Interrupt();
  };
  const auto source = open_served(server, {.timeout_seconds = 9999, .check_interrupt = check});
  if (!source) return;
  server.silent = true;
  CHECK_THROWS_AS(reads_right(*source, 400), Interrupt);
  server.silent = false;
  CHECK(reads_right(*source, 10));
}

TEST_CASE("the child of a fork makes its own connections, and leaves its parent's alone") {
  const RangeServer server;
  const auto source = open_served(server);
  if (!source) return;
  const pid_t child = fork();
  if (child == 0) _exit(reads_right(*source, 1) ? 0 : 1);
  int status = -1;
  waitpid(child, &status, 0);
  CHECK(status == 0);
  CHECK(reads_right(*source, 1));
  CHECK(server.connections == 2);
}

}  // namespace
}  // namespace optcol::test
