// Copies strings into CSV and JSON, 16 bytes a step. The source and the destination must both be padded.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string_view>

#include "base/bytes.h"

namespace optcol::output {

// The compiler's own vector type, which is SSE2 or NEON without any choice at run time.
using Lanes [[gnu::vector_size(16)]] = std::uint8_t;

// Copies `text` up to the first byte in which `special` sets a lane, and returns how far that is.
template <class Special>
[[gnu::always_inline]] inline std::size_t copy_until(char* out, std::string_view text, Special special) {
  for (std::size_t at = 0;; at += sizeof(Lanes)) {
    const auto lanes = load<Lanes>(text.data() + at);
    store(out + at, lanes);
    using Halves [[gnu::vector_size(16)]] = std::uint64_t;
    const auto found = reinterpret_cast<Halves>(special(lanes));
    if ((found[0] | found[1]) != 0) {
      const int bit = found[0] != 0 ? std::countr_zero(found[0]) : 64 + std::countr_zero(found[1]);
      return std::min(at + bit / 8, text.size());
    }
    if (at + sizeof(Lanes) >= text.size()) return text.size();
  }
}

// Copies all of `text`, and has `escape` write the special bytes.
template <class Special, class Escape>
[[gnu::always_inline]] inline char* copy_escaped(char* out, std::string_view text, Special special,
                                                 Escape escape) {
  for (;;) {
    const std::size_t plain = copy_until(out, text, special);
    if (plain == text.size()) return out + plain;
    out = escape(out + plain, text[plain]);
    text.remove_prefix(plain + 1);
  }
}

// The inside of a quoted CSV cell: at most 2 bytes for each.
inline char* put_csv_inside(char* out, std::string_view text) {
  return copy_escaped(
      out, text, [](Lanes lanes) { return lanes == '"'; },
      [](char* to, char) { return std::fill_n(to, 2, '"'); });
}

inline char* put_json_escape(char* out, char byte) {
  constexpr std::string_view kShort = "........btn.fr..................";
  *out++ = '\\';
  *out = byte >= ' ' ? byte : kShort[byte];
  if (*out != '.') return out + 1;
  const char code[] = {'u', '0', '0', static_cast<char>('0' + byte / 16), "0123456789abcdef"[byte % 16]};
  return std::copy_n(code, sizeof code, out);
}

// A JSON string: two quotes, and at most 6 bytes for each.
inline char* put_json_string(char* out, std::string_view text) {
  *out++ = '"';
  out = copy_escaped(
      out, text, [](Lanes lanes) { return (lanes < ' ') | (lanes == '"') | (lanes == '\\'); },
      put_json_escape);
  *out++ = '"';
  return out;
}

}  // namespace optcol::output
