#include "input/window.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "input/decompress.h"

namespace optcol {
namespace {

constexpr std::string_view kBlankBytes{" \t\r\n\x1A\0", 6};

// Drops the last line that is not blank, and those after it. Returns false if there is none.
bool drop_filled_line(std::string_view& text) noexcept {
  const std::size_t last = text.find_last_not_of(kBlankBytes);
  text = text.substr(0, last == std::string_view::npos ? 0 : text.find_last_of("\r\n", last) + 1);
  return last != std::string_view::npos;
}

std::size_t footer_start(std::string_view text, std::uint64_t lines) noexcept {
  while (lines != 0 && drop_filled_line(text)) --lines;
  const std::size_t last = text.find_last_not_of(kBlankBytes);
  if (last == std::string_view::npos) return 0;
  const std::size_t end = text.find_first_of("\r\n", last);
  return end + (text.substr(end).starts_with("\r\n") ? 2 : 1);
}

}  // namespace

std::uint64_t count_filled_lines(std::string_view text) noexcept {
  std::uint64_t lines = 0;
  while (drop_filled_line(text)) ++lines;
  return lines;
}

std::uint64_t count_lines(std::string_view text) noexcept {
  if (text.empty()) return 0;
  constexpr std::size_t kRun = 224;  // Its count fits a byte, so that compilers use the narrowest lanes.
  std::uint64_t total = text[0] == '\n' || text[0] == '\r' ? 1 : 0;
  for (std::size_t first = 1; first < text.size(); first += kRun) {
    const std::size_t end = std::min(first + kRun, text.size());
    std::uint8_t count = 0;
    for (std::size_t i = first; i < end; ++i)
      count += int{text[i] == '\r'} | (int{text[i] == '\n'} & int{text[i - 1] != '\r'});
    total += count;
  }
  return total;
}

Window::Window(Input& input, const std::string& encoding, Notes& notes, CodePages code_pages)
    : input_(input),
      notes_(notes),
      unpacked_(decompress(input)),
      transcoder_(unpacked_ ? *unpacked_ : input, encoding, code_pages) {}

void Window::read_block() {
  input_.on_wait();
  if (const auto remark = transcoder_.read(buffer_)) {
    if (remark->fatal) notes_.refuse(line_at(remark->position), remark->text);
    notes_.say(line_at(remark->position), remark->text);
  }
  if (!std::exchange(started_, true)) {
    constexpr std::string_view kMark = "\uFEFF";
    while (buffer_.view().substr(size_).starts_with(kMark)) size_ += kMark.size();
    consume(size_);
  }
}

void Window::grow() {
  const std::size_t held = buffer_.size() - size_;
  read_block();
  if (footer_lines_ == 0) {
    size_ = buffer_.size() - (!ended() && buffer_.view().ends_with('\r') ? 1 : 0);
    return;
  }
  // What is held back is searched again each time, so the steps grow with it.
  constexpr std::size_t kLongestStep = 64 << 20;
  constexpr std::size_t kLongestFooter = 512 << 20;
  const std::size_t goal = buffer_.size() + std::min(held, kLongestStep);
  while (buffer_.size() + kBlockBytes < goal && !ended()) read_block();
  size_ += footer_start(buffer_.view().substr(size_), footer_lines_);
  if (buffer_.size() - size_ > kLongestFooter)
    notes_.refuse(line_at(size_), "the lines that --skip-footer holds back pass 512 MiB, which is the limit");
}

void Window::grow_to(std::size_t size) {
  while (size_ < size && !ended()) grow();
}

void Window::consume(std::size_t bytes) {
  if (bytes == 0) return;
  first_line_ = line_at(bytes);
  std::memmove(buffer_.data(), buffer_.data() + bytes, buffer_.size() - bytes);
  buffer_.resize(buffer_.size() - bytes);
  size_ -= bytes;
}

void Window::skip_lines(std::uint64_t count) {
  for (std::size_t position = 0; count != 0;) {
    const std::string_view all = text();
    while (position < size_ && all[position] != '\n' && all[position] != '\r') ++position;
    if (position < size_) {
      position += all.substr(position).starts_with("\r\n") ? 2 : 1;
      if (--count == 0) consume(position);
    } else {
      consume(size_);
      if (ended()) return;
      grow();
      position = 0;
    }
  }
}

std::uint64_t Window::line_at(std::size_t position) const {
  return first_line_ + count_lines(buffer_.view().substr(0, position));
}

}  // namespace optcol
