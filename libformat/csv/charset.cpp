#include "csv/charset.h"

#include <cstdint>

#include "base/bytes.h"
#include "base/utf8.h"

namespace optcol::csv {
namespace {

// Western words have few accented letters in a row, and no use for the low quotes, daggers and gaps
// of Windows-1252 that are letters in other code pages.
bool reads_as_western(Bytes bytes) noexcept {
  constexpr std::string_view kUnlikely = "\x81\x82\x83\x86\x87\x88\x89\x8D\x8F\x90\x98\x9D";
  std::size_t high = 0;
  std::size_t odd = 0;
  std::size_t run = 0;
  for (const std::uint8_t byte : bytes) {
    run = byte < 128 ? 0 : run + 1;
    if (run == 0) continue;
    ++high;
    if (run > 2 || kUnlikely.find(static_cast<char>(byte)) != std::string_view::npos) ++odd;
  }
  return odd * 6 <= high;
}

}  // namespace

std::string_view marked_encoding(std::string_view head) noexcept {
  using namespace std::string_view_literals;
  if (head.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (head.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (head.starts_with("\xFF\xFE")) return "UTF-16LE";
  return head.starts_with("\xFE\xFF") ? "UTF-16BE" : "";
}

std::string_view unmarked_utf16(std::string_view head) noexcept {
  if (head.size() % 2 != 0) return {};
  head = head.substr(0, 4096);
  std::size_t zeros[2] = {};
  std::size_t line_ends[2] = {};  // Those with a zero beside them, by the place of the zero.
  std::size_t bare_line_ends = 0;
  for (std::size_t i = 0; i < head.size(); ++i) {
    if (head[i] == '\0') ++zeros[i % 2];
    if (head[i] == '\n' || head[i] == '\r') ++(head[i ^ 1] == '\0' ? line_ends[(i ^ 1) % 2] : bare_line_ends);
  }
  const std::size_t side = zeros[1] > zeros[0] ? 1 : 0;
  const bool lines_agree =
      line_ends[side] > bare_line_ends + line_ends[1 - side] || zeros[side] * 2 == head.size();
  if (!lines_agree || zeros[side] * 8 <= head.size() || zeros[1 - side] * 8 > zeros[side]) return {};
  return side == 1 ? "UTF-16LE" : "UTF-16BE";
}

std::string_view likely_code_page(std::string_view bytes) noexcept {
  return !holds_utf8(bytes) && reads_as_western(bytes_of(bytes)) ? "Windows-1252" : "";
}

bool holds_utf8(std::string_view bytes) noexcept {
  std::size_t characters = 0;
  std::size_t strays = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (static_cast<std::uint8_t>(bytes[i]) >= 0x80) {
      const std::size_t length = bytes[i] >= '\xF0' ? 4 : bytes[i] >= '\xE0' ? 3 : 2;
      const bool whole = valid_utf8_prefix(bytes.substr(i, length)) == length;
      ++(whole ? characters : strays);
      if (whole) i += length - 1;
    }
  }
  return characters * 4 > strays;
}

}  // namespace optcol::csv
