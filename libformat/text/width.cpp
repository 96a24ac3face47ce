#include "text/width.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <clocale>
#include <cstdint>
#include <cwchar>

#include "base/utf8.h"

namespace optcol::output {
namespace {

// The C library knows the widths, but tells them only in a UTF-8 locale, whatever the process is set to.
std::size_t character_width(char32_t code) {
  static const locale_t utf8 = []() -> locale_t {  // NOLINT(misc-misplaced-const)
    for (const char* name : {"C.UTF-8", "en_US.UTF-8"}) {
      if (locale_t locale = newlocale(LC_CTYPE_MASK, name, nullptr)) return locale;
    }
    return nullptr;
  }();
  locale_t before = uselocale(utf8);
  const int width = wcwidth(static_cast<wchar_t>(code));
  uselocale(before);
  return width < 0 ? 1 : width;
}

bool moves_text(char32_t code) {
  return code < 0xA0 || (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

// Moves the first character of `text` to `shown`.
void show_character(std::string_view& text, Shown& shown) {
  const auto first = static_cast<std::uint8_t>(text[0]);
  const std::string_view bytes = text.substr(0, std::max(std::countl_one(first), 1));
  std::string escape;
  std::size_t size = 1;
  if (first >= ' ' && first < 0x7F) {
    ++shown.width;
  } else if (first == '\n' || first == '\r' || first == '\t') {
    escape = {'\\', first == '\n' ? 'n' : first == '\r' ? 'r' : 't'};
  } else if (first < 0x80 || valid_utf8_prefix(bytes) != bytes.size()) {
    escape = fmt::format("\\x{:02x}", first);
  } else {
    size = bytes.size();
    std::uint32_t code = first & (0x7FU >> size);
    for (const char next : bytes.substr(1)) code = code << 6 | (next & 63);
    if (moves_text(code)) {
      escape = fmt::format("\\u{:04x}", code);
    } else {
      shown.width += character_width(code);
    }
  }
  shown.text += escape.empty() ? text.substr(0, size) : escape;
  shown.width += escape.size();
  text.remove_prefix(size);
}

}  // namespace

Shown show(std::string_view text, std::size_t most) {
  Shown shown;
  std::size_t kept_bytes = 0;  // What leaves room for the ellipsis.
  std::size_t kept_width = 0;
  while (!text.empty()) {
    show_character(text, shown);
    if (shown.width < most) {
      kept_bytes = shown.text.size();
      kept_width = shown.width;
    } else if (shown.width > most) {
      return {shown.text.substr(0, kept_bytes) + "…", kept_width + 1};
    }
  }
  return shown;
}

}  // namespace optcol::output
