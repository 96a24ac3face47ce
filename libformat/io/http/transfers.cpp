#include "io/http/transfers.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <deque>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "io/http/transfer.h"
#include "io/ranges.h"

namespace optcol {

// Never destroyed, like the executor's workers.
class Transfers::Engine {
 public:
  struct Job {
    Transfers* owner;
    HttpRequest* request;
  };

  static Engine& get() {
    static const int registered = pthread_atfork([] { in_curl_.lock(); }, [] { in_curl_.unlock(); }, forget);
    if (registered != 0) throw std::bad_alloc();
    if (Engine* engine = current_.load()) return *engine;
    const std::lock_guard lock(in_curl_);
    if (current_ == nullptr) current_ = new Engine;
    return *current_;
  }

  void wake() {
    work_.notify_one();
    curl_.multi_wakeup(multi_);
  }

  std::mutex mutex;
  std::deque<Job> waiting;

 private:
  struct Running {
    Job job;
    std::unique_ptr<Transfer> transfer;
  };

  Engine() : multi_(curl_.multi_init()), sessions_(curl_.share_init()) {
    if (multi_ == nullptr || sessions_ == nullptr) throw std::bad_alloc();
    // A connection takes up to three descriptors while its host's name is looked up.
    if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0)
      most_running_ = std::clamp<rlim_t>(limit.rlim_cur / 4, 1, kMostInFlight);
    curl_.multi_setopt(multi_, CURLMOPT_MAXCONNECTS, static_cast<long>(most_running_));
    curl_.multi_setopt(multi_, CURLMOPT_MAX_TOTAL_CONNECTIONS, static_cast<long>(most_running_));
    curl_.share_setopt(sessions_, CURLSHOPT_SHARE, CURL_LOCK_DATA_SSL_SESSION);
    sockets_.reserve(4 * most_running_);
    std::thread([this] { run(); }).detach();
  }

  // In the child of a fork. Cleaning up through libcurl would end the parent's TLS sessions.
  static void forget() {
    if (Engine* engine = current_.exchange(nullptr)) {
      for (const int socket : engine->sockets_) close(socket);
    }
    in_curl_.unlock();
  }

  static curl_socket_t open_socket(void* self, curlsocktype, curl_sockaddr* address) {
    std::vector<int>& sockets = static_cast<Engine*>(self)->sockets_;
    if (sockets.size() == sockets.capacity()) return CURL_SOCKET_BAD;  // This must not throw.
    const int opened = socket(address->family, address->socktype, address->protocol);
    if (opened < 0) return CURL_SOCKET_BAD;
    fcntl(opened, F_SETFD, FD_CLOEXEC);
    sockets.push_back(opened);
    return opened;
  }

  static int close_socket(void* self, curl_socket_t socket) {
    std::erase(static_cast<Engine*>(self)->sockets_, socket);
    return close(socket);
  }

  [[noreturn]] void run() {
    // Signals are for the caller's threads, and a write to a closed connection must not end the process.
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, nullptr);
    while (true) {
      if (running_.empty()) {
        std::unique_lock lock(mutex);
        work_.wait(lock, [&] { return !waiting.empty(); });
      } else {
        curl_.multi_poll(multi_, nullptr, 0, 100, nullptr);
      }
      const std::lock_guard lock(in_curl_);
      admit();
      advance();
      admit();  // libcurl does not let the next poll wait while a request has yet to start.
    }
  }

  void admit() {
    const std::lock_guard lock(mutex);
    for (; !waiting.empty() && running_.size() < most_running_; waiting.pop_front()) {
      const Job job = waiting.front();
      CURL* handle = nullptr;
      try {
        auto transfer = std::make_unique<Transfer>(curl_, *job.request, job.owner->options_);
        transfer->set(CURLOPT_SHARE, sessions_);
        transfer->set(CURLOPT_OPENSOCKETFUNCTION, &open_socket);
        transfer->set(CURLOPT_OPENSOCKETDATA, this);
        transfer->set(CURLOPT_CLOSESOCKETFUNCTION, &close_socket);
        transfer->set(CURLOPT_CLOSESOCKETDATA, this);
        handle = transfer->handle();
        running_.emplace(handle, Running{job, std::move(transfer)});
        if (curl_.multi_add_handle(multi_, handle) != CURLM_OK) throw std::bad_alloc();
      } catch (const std::bad_alloc&) {
        running_.erase(handle);
        mark_out_of_memory(job);
        hand_back(job);
      }
    }
  }

  void advance() {
    int count = 0;
    curl_.multi_perform(multi_, &count);
    while (const CURLMsg* message = curl_.multi_info_read(multi_, &count))
      finish(message->easy_handle, message->data.result);

    const Clock::time_point now = Clock::now();
    for (auto next = running_.begin(); next != running_.end();) {
      const auto& [handle, each] = *next++;
      if (each.job.owner->cancelled_ || each.transfer->stalled(now)) finish(handle, CURLE_OPERATION_TIMEDOUT);
    }
  }

  void finish(CURL* handle, CURLcode code) {
    const auto found = running_.find(handle);
    const Job job = found->second.job;
    try {
      found->second.transfer->end(code);
    } catch (const std::bad_alloc&) {
      mark_out_of_memory(job);
    }
    curl_.multi_remove_handle(multi_, handle);
    running_.erase(found);
    const std::lock_guard lock(mutex);
    hand_back(job);
  }

  static void mark_out_of_memory(Job job) {
    job.request->reply.end = HttpReply::End::refused;
    job.request->reply.failure = "out of memory";  // Short enough to need none.
    job.request->reply.system_code = ENOMEM;
  }

  // Requires the mutex, without which the owner might be gone before it is notified.
  static void hand_back(Job job) {
    job.owner->ended_.push_back(job.request);
    --job.owner->unfinished_;
    job.owner->changed_.notify_one();
  }

  // A fork waits for this, so that its child finds no lock of libcurl or its TLS library taken.
  static inline std::mutex in_curl_;
  static inline std::atomic<Engine*> current_;

  const Curl curl_;
  CURLM* const multi_;
  CURLSH* const sessions_;  // Lets further connections to a host skip most of the TLS handshake.
  std::size_t most_running_ = kMostInFlight;
  std::condition_variable work_;
  // Only the engine's thread uses these.
  std::map<CURL*, Running> running_;
  std::vector<int> sockets_;
};

Transfers::Transfers(const UrlOptions& options) : engine_(Engine::get()), options_(options) {}

Transfers::~Transfers() {
  std::unique_lock lock(engine_.mutex);
  if (unfinished_ == 0) return;
  unfinished_ -= std::erase_if(engine_.waiting, [&](Engine::Job job) { return job.owner == this; });
  cancelled_ = true;
  engine_.wake();
  changed_.wait(lock, [&] { return unfinished_ == 0; });
}

void Transfers::start(std::span<HttpRequest* const> requests) {
  if (requests.empty()) return;
  {
    const std::lock_guard lock(engine_.mutex);
    ended_.reserve(ended_.size() + unfinished_ + requests.size());  // So that handing back cannot fail.
    for (HttpRequest* request : requests) {
      request->reply = {};
      engine_.waiting.push_back({this, request});
      ++unfinished_;
    }
  }
  engine_.wake();
}

std::vector<HttpRequest*> Transfers::wait(Clock::time_point deadline) {
  std::unique_lock lock(engine_.mutex);
  changed_.wait_until(lock, deadline, [&] { return !ended_.empty(); });
  std::vector<HttpRequest*> ended = ended_;
  ended_.clear();
  return ended;
}

}  // namespace optcol
