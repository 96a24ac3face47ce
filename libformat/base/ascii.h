// Digits, letters and their case, without regard to the locale.
#pragma once

#include <algorithm>
#include <string_view>

namespace optcol {

constexpr bool is_digit(char c) noexcept { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) noexcept { return (c | 32) >= 'a' && (c | 32) <= 'z'; }

// Compares in any letter case. `lower` is in lower case.
inline bool equals_folded(std::string_view text, std::string_view lower) noexcept {
  return std::equal(text.begin(), text.end(), lower.begin(), lower.end(),
                    [](char a, char b) { return (is_letter(a) ? a | 32 : a) == b; });
}

// Drops `c` from the front of `text`, if it is there.
inline bool take_char(std::string_view& text, char c) noexcept {
  if (!text.starts_with(c)) return false;
  text.remove_prefix(1);
  return true;
}

}  // namespace optcol
