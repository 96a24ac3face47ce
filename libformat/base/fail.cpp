#include "base/fail.h"

#include "base/utf8.h"

namespace optcol {

std::string in_quotes(std::string_view name) {
  constexpr std::size_t kLongest = 200;
  std::string text = "\"";
  std::size_t valid = 0;  // Bytes from here on that form whole characters.
  for (std::size_t i = 0; i < name.size(); ++i) {
    const auto byte = static_cast<unsigned char>(name[i]);
    if (i >= kLongest && (valid == 0 || (byte & 0xC0) != 0x80)) return text + "...\"";
    if (valid == 0) valid = valid_utf8_prefix(name.substr(i, kLongest + 4));
    text +=
        valid == 0 || byte < 0x20 || byte == 0x7F ? fmt::format("\\x{:02x}", byte) : std::string(1, name[i]);
    if (valid != 0) --valid;
  }
  return text + '"';
}

}  // namespace optcol
