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
// How many of them have more than white space, or the Ctrl-Z and NULs that may end a file.
std::uint64_t count_filled_lines(std::string_view text) noexcept;

class Window {
 public:
  Window(Input& input, const std::string& encoding, Notes& notes, CodePages code_pages = CodePages::guess);

  // Keeps the input's last lines that are not blank, and the blank ones around them, out of text().
  // Comes before grow().
  void hide_footer(std::uint64_t lines) noexcept { footer_lines_ = lines; }

  // Followed by kPadding readable bytes. It never ends between a CR and its LF.
  std::string_view text() const noexcept { return buffer_.view().substr(0, size_); }
  // Whether text() reaches the end of the input.
  bool ended() const noexcept { return transcoder_.ended(); }

  // Reads on, which adds to the end of text() and may move it. Requires !ended().
  void grow();
  void grow_to(std::size_t size);
  void reserve(std::size_t size) { buffer_.reserve(size + 8 * kBlockBytes); }
  // Drops text from the start, but never a CR without its LF.
  void consume(std::size_t bytes);
  void skip_lines(std::uint64_t count);

  // Counts from 1. Takes time in proportion to `position`.
  std::uint64_t line_at(std::size_t position) const;

 private:
  void read_block();

  Input& input_;
  Notes& notes_;
  std::unique_ptr<ByteStream> unpacked_;
  Transcoder transcoder_;
  Buffer buffer_;
  std::size_t size_ = 0;
  std::uint64_t first_line_ = 1;
  std::uint64_t footer_lines_ = 0;
  bool started_ = false;
};

}  // namespace optcol
