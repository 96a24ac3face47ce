#include "io/http/url.h"

#include <algorithm>

#include "base/ascii.h"

namespace optcol {

bool is_url(std::string_view text) noexcept {
  const std::size_t end = text.find("://");
  return end != std::string_view::npos && is_letter(text[0]) &&
         std::ranges::all_of(text.substr(0, end),
                             [](char c) { return is_letter(c) || is_digit(c) || c == '+' || c == '-'; });
}

std::size_t find_scheme_end(std::string_view text) noexcept {
  for (std::size_t colon = text.find(":/"); colon != text.npos; colon = text.find(":/", colon + 1)) {
    const auto in_scheme = [&](std::size_t back) {
      return colon >= back && (is_letter(text[colon - back]) || is_digit(text[colon - back]));
    };
    if (in_scheme(1) && in_scheme(2)) return std::min(text.find_first_not_of('/', colon + 1), text.size());
  }
  return text.npos;
}

std::string without_secrets(std::string_view text) {
  const std::size_t start = is_url(text) ? text.find("://") + 3 : find_scheme_end(text);
  if (start == text.npos) return std::string(text);
  const std::string scheme(text.substr(0, start));
  text.remove_prefix(start);
  text = text.substr(0, text.find_first_of("?#"));
  text.remove_prefix(text.substr(0, text.find('/')).rfind('@') + 1);

  // A password with a bare / ? or # leaves its start where the port should be.
  std::string_view host = text.substr(0, text.find('/'));
  if (host.starts_with('[')) host.remove_prefix(host.find(']') + 1);
  if (const std::size_t colon = host.find(':'); colon != std::string_view::npos) {
    const std::string_view port = host.substr(colon + 1);
    if (port.empty() || !std::ranges::all_of(port, is_digit)) return scheme + "...";
  }
  return scheme + std::string(text);
}

}  // namespace optcol
