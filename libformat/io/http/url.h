// What may be shown of a URL. Its query, user and password can each be a secret.
#pragma once

#include <string>
#include <string_view>

namespace optcol {

// Whether it starts with any scheme and "://".
bool is_url(std::string_view text) noexcept;

// The scheme, host, port and path. Only the scheme, if it is unclear where a password ends. Text that is no
// URL stays as it is.
std::string without_secrets(std::string_view text);

}  // namespace optcol
