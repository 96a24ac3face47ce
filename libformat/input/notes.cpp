#include "input/notes.h"

#include <algorithm>

#include "base/ascii.h"
#include "base/fail.h"
#include "base/utf8.h"

namespace optcol {

void Notes::say(std::uint64_t line, std::string_view text) {
  if (holding_) {
    held_.emplace_back(line, text);
    return;
  }
  std::string note = fmt::format("{}:{}: {}", file_, line, text);
  if (!listener_ || std::find(said_.begin(), said_.end(), note) != said_.end()) return;
  listener_(note);
  said_.push_back(std::move(note));
}

void Notes::release() {
  holding_ = false;
  for (const auto& [line, text] : std::exchange(held_, {})) say(line, text);
}

void Notes::drop_held() noexcept {
  holding_ = false;
  held_.clear();
}

void Notes::refuse(std::uint64_t line, std::string_view text) const {
  fail(Error::Kind::input, "{}:{}: {}", file_, line, text);
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  const std::string_view part = text.substr(0, valid_utf8_prefix(text.substr(0, kLongest)));
  std::string shown = "\"";
  for (std::size_t i = 0; i < part.size(); ++i) {
    const auto byte = static_cast<std::uint8_t>(part[i]);
    if (byte == 0xC2 && static_cast<std::uint8_t>(part[i + 1]) < 0xA0) {
      shown += fmt::format("\\u{:04x}", static_cast<std::uint8_t>(part[++i]));
    } else if (byte == '\n' || byte == '\t') {
      shown += byte == '\n' ? "\\n" : "\\t";
    } else if (byte < ' ' || byte == 0x7F) {
      shown += fmt::format("\\x{:02x}", byte);
    } else {
      shown += part[i];
    }
  }
  return shown + (part.size() < text.size() ? "...\"" : "\"");
}

std::string shell_word(std::string_view text) {
  const auto is_safe = [](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '=' || c == '.'; };
  if (!text.empty() && std::ranges::all_of(text, is_safe)) return std::string(text);
  std::string word = "'";
  for (const char c : text) {
    const auto byte = static_cast<std::uint8_t>(c);
    word += c == '\''                    ? R"('\'')"
            : byte < ' ' || byte == 0x7F ? fmt::format("\\x{:02x}", byte)
                                         : std::string{c};
  }
  return word + "'";
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace optcol
