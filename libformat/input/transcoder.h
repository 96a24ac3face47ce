// Turns the input's bytes into valid UTF-8, block by block. Belongs to one thread.
#pragma once

#include <iconv.h>

#include <optional>
#include <string>

#include "input/input.h"
#include "optcol/buffer.h"

namespace optcol {

inline constexpr std::size_t kBlockBytes = 256 << 10;  // With its index and columns, it stays in cache.

// What to do with text that has no stated encoding and is not Unicode.
enum class CodePages : bool { refuse, guess };

class Transcoder {
 public:
  // Something to tell the user about a place in the output, whose line only the caller knows.
  struct Remark {
    std::size_t position;
    std::string text;
    bool fatal;
  };

  // An empty `encoding` is to be found. Throws Error::Kind::usage for an unknown one.
  Transcoder(ByteStream& stream, const std::string& encoding, CodePages code_pages);
  Transcoder(const Transcoder&) = delete;
  Transcoder& operator=(const Transcoder&) = delete;
  ~Transcoder();

  // Appends the text of the next kBlockBytes to `out`. Requires !ended().
  std::optional<Remark> read(Buffer& out);
  bool ended() const noexcept { return ended_; }

 private:
  void start_iconv(std::string_view encoding);
  // Both work on the bytes of `out` from `start` on.
  std::optional<Remark> check_utf8(Buffer& out, std::size_t start);
  std::optional<Remark> convert(Buffer& out, std::size_t start);

  ByteStream& stream_;
  std::string encoding_;  // Empty while the input is taken for UTF-8.
  std::optional<iconv_t> converter_;
  Buffer held_;  // The start of a character that the last block cut.
  Buffer raw_;
  CodePages code_pages_;
  bool started_ = false;
  bool ended_ = false;
  bool is_stated_;
  bool may_guess_;  // No encoding is declared, and all text so far is ASCII.
  bool guessed_single_bytes_ = false;
};

}  // namespace optcol
