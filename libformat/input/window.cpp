#include "input/window.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "input/decompress.h"

namespace optcol {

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

void Window::grow() {
  input_.on_wait();
  if (const auto remark = transcoder_.read(buffer_)) {
    if (remark->fatal) notes_.refuse(line_at(remark->position), remark->text);
    notes_.say(line_at(remark->position), remark->text);
  }
  size_ = buffer_.size() - (!ended() && buffer_.view().ends_with('\r') ? 1 : 0);
  if (!std::exchange(started_, true)) {
    constexpr std::string_view kMark = "\uFEFF";
    std::size_t marks = 0;
    while (text().substr(marks).starts_with(kMark)) marks += kMark.size();
    consume(marks);
  }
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
