#include "cli/terminal.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cctype>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <cstring>

#include "cli/internals.h"

namespace optcol::cli {
namespace {

std::atomic<bool> status_shown = false;

// Returns errno, or 0.
int write_all(int descriptor, std::string_view text) noexcept {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd writable{descriptor, POLLOUT, 0};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

// Where the URL that starts at `begin` ends: at its closing quote, or else before a space and punctuation.
std::size_t end_of_url(std::string_view line, std::size_t begin) {
  constexpr std::string_view kAfter = " ,;:)\"'";
  if (const char quote = begin == 0 ? ' ' : line[begin - 1]; quote == '"' || quote == '\'') {
    std::size_t end = line.find(quote, begin);
    while (end < line.size() - 1 && kAfter.find(line[end + 1]) == kAfter.npos)
      end = line.find(quote, end + 1);
    return std::min(end, line.size());
  }
  return line.substr(0, line.find(' ', begin)).find_last_not_of(kAfter) + 1;
}

// Any argument may be a misplaced URL, and any message may quote it.
std::string without_secrets_of_urls(std::string_view text) {
  std::string line(text);
  for (std::size_t done = 0;;) {
    const std::size_t found = find_scheme_end(std::string_view(line).substr(done));
    if (found == std::string::npos) return line;
    const std::size_t host = done + found;
    std::size_t begin = line.rfind(':', host - 1);
    while (begin != done && std::isalnum(static_cast<unsigned char>(line[begin - 1])) != 0) --begin;
    const std::string url = line.substr(begin, end_of_url(line, begin) - begin);
    std::string shown = without_secrets(url);
    if (url.ends_with("...") && url.find_first_of("/@", host - begin) == url.npos) {
      shown = url.substr(0, host - begin) + "...";  // It was cut short, perhaps within a password.
    } else if (url.find_first_of("?#") != url.npos && !shown.ends_with("...")) {
      shown += "?...";  // Or a key that is a URL would seem to be another.
    }
    line.replace(begin, url.size(), shown);
    done = host;
  }
}

// The library counts characters to put a ^ under a mistake, but some take two cells and some none.
std::string align_pointer(std::string_view line, std::string_view above) {
  std::size_t characters = line.find_first_not_of(' ');
  if (above.empty() || characters == std::string_view::npos || line.substr(characters) != "^") {
    return std::string(line);
  }
  const auto is_pointed_at = [&](char byte) { return (byte & 0xC0) != 0x80 && characters-- == 0; };
  const std::string_view before(above.begin(), std::find_if(above.begin(), above.end(), is_pointed_at));
  return std::string(output::show(without_secrets_of_urls(before)).width, ' ') + '^';
}

class StandardOutput : public ByteSink {
 public:
  void write(std::span<const std::uint8_t> bytes) override {
    print({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
  }
};

}  // namespace

std::shared_ptr<ByteSink> standard_output() {
#ifdef F_SETPIPE_SZ
  fcntl(STDOUT_FILENO, F_SETPIPE_SZ, 1 << 20);  // If it is a pipe: fewer turns with its reader.
#endif
  return std::make_shared<StandardOutput>();
}

void print(std::string_view text) {
  const int code = write_all(STDOUT_FILENO, text);
  if (code == EPIPE) throw ClosedPipe{};
  if (code != 0) {
    throw Error(Error::Kind::io, std::string("cannot write to standard output: ") + std::strerror(code),
                code);
  }
}

void report(std::string_view message) {
  clear_status();
  std::string text = "optcol: ";
  std::string_view above;
  for (std::size_t begin = 0, end = 0; end < message.size(); begin = end + 1) {
    end = std::min(message.find('\n', begin), message.size());
    const std::string_view line = message.substr(begin, end - begin);
    text += output::show(without_secrets_of_urls(align_pointer(line, above))).text + '\n';
    above = line;
  }
  write_all(STDERR_FILENO, text);
}

void show_status(std::string_view line) {
  const std::optional<std::size_t> width = terminal_width(STDERR_FILENO);
  const char* kind = std::getenv("TERM");
  if (!width || (kind != nullptr && std::string_view(kind) == "dumb")) return;
  status_shown = true;
  // A line that wrapped could not be replaced.
  write_all(STDERR_FILENO, '\r' + output::show(line, (*width > 1 ? *width : 80) - 1).text + "\x1b[K");
}

void clear_status() noexcept {
  if (status_shown.exchange(false)) write_all(STDERR_FILENO, "\r\x1b[K");
}

std::optional<std::size_t> terminal_width(int descriptor) {
  if (isatty(descriptor) == 0) return std::nullopt;
  winsize size{};
  ioctl(descriptor, TIOCGWINSZ, &size);
  return size.ws_col;
}

std::string grouped(std::uint64_t number) {
  std::string text = std::to_string(number);
  for (std::size_t at = text.size(); at > 3;) text.insert(at -= 3, ",");
  return text;
}

std::string counted(std::uint64_t number, std::string_view noun) {
  return fmt::format("{} {}{}", grouped(number), noun, number == 1 ? "" : "s");
}

std::string size_text(std::uint64_t bytes) {
  if (bytes < 1000) return fmt::format("{} B", bytes);
  double size = static_cast<double>(bytes) / 1000;
  const char* prefix = "kMGTPE";
  for (; size >= 999.95; size /= 1000) ++prefix;
  return fmt::format("{:.1f} {}B", size, *prefix);
}

std::string bar(double share, std::size_t cells) {
  constexpr std::string_view kEighths[] = {"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
  auto eighths = static_cast<std::size_t>(std::ceil(std::min(share, 1.0) * static_cast<double>(8 * cells)));
  std::string text;
  for (; eighths >= 8; eighths -= 8) text += "█";
  return text.append(kEighths[eighths]);
}

}  // namespace optcol::cli
