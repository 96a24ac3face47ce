#include "base/utf8.h"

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

bool all_utf8(Strings values, const ByteKernels& set) {
  const std::uint32_t end = values.offsets.back();
  const TextKind kind = set.classify({values.data + values.offsets.front(), values.bytes()});
  if (kind != TextKind::utf8) return kind == TextKind::ascii;
  // The whole is valid, so each value is, unless it starts inside a character.
  unsigned inside = 0;
  for (const std::uint32_t start : values.offsets) {
    if (start == end) break;
    inside |= static_cast<unsigned>((values.data[start] & 0xC0) == 0x80);
  }
  return inside == 0;
}

}  // namespace optcol
