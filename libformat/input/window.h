// A window that moves over the input's text, which is UTF-8 without a byte-order mark. Each window is
// one pass, and belongs to one thread.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "input/input.h"
#include "input/notes.h"
#include "input/transcoder.h"

namespace optcol {

// Counts LF, CRLF and CR.
std::uint64_t count_lines(std::string_view text) noexcept;

class Window {
 public:
  Window(Input& input, const std::string& encoding, Notes& notes, CodePages code_pages = CodePages::guess);

  // Followed by kPadding readable bytes. It never ends between a CR and its LF.
  std::string_view text() const noexcept { return buffer_.view().substr(0, size_); }
  // Whether text() reaches the end of the input.
  bool ended() const noexcept { return transcoder_.ended(); }

  // Adds a block to the end of text(), which may move. Requires !ended().
  void grow();
  void grow_to(std::size_t size);
  void reserve(std::size_t size) { buffer_.reserve(size + 8 * kBlockBytes); }
  // Drops text from the start, but never a CR without its LF.
  void consume(std::size_t bytes);
  void skip_lines(std::uint64_t count);

  // Counts from 1. Takes time in proportion to `position`.
  std::uint64_t line_at(std::size_t position) const;

 private:
  Input& input_;
  Notes& notes_;
  std::unique_ptr<ByteStream> unpacked_;
  Transcoder transcoder_;
  Buffer buffer_;
  std::size_t size_ = 0;
  std::uint64_t first_line_ = 1;
  bool started_ = false;
};

}  // namespace optcol
