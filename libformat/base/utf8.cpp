#include "base/utf8.h"

#include "base/bytes.h"

namespace optcol {

std::size_t valid_utf8_prefix(std::string_view text) noexcept {
  const Bytes bytes = bytes_of(text);
  std::size_t at = 0;
  while (at < bytes.size()) {
    if (bytes.size() - at >= 8 && (load<std::uint64_t>(&bytes[at]) & 0x8080808080808080) == 0) {
      at += 8;
      continue;
    }
    const unsigned lead = bytes[at];
    if (lead < 0x80) {
      ++at;
      continue;
    }
    const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    if (lead < 0xC2 || lead > 0xF4 || bytes.size() - at < length) return at;
    const unsigned least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    const unsigned most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    if (bytes[at + 1] < least || bytes[at + 1] > most) return at;
    for (std::size_t k = 2; k < length; ++k) {
      if ((bytes[at + k] & 0xC0) != 0x80) return at;
    }
    at += length;
  }
  return at;
}

bool is_utf8(std::string_view text, Kernel) { return valid_utf8_prefix(text) == text.size(); }

bool all_utf8(Strings values, Kernel kernel) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!is_utf8(values[i], kernel)) return false;
  }
  return true;
}

}  // namespace optcol
