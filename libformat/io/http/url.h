// URLs, and what may be shown of one. Its query, user and password can each be a secret.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "optcol/io.h"

namespace optcol {

// Whether it starts with any scheme and "://".
bool is_url(std::string_view text) noexcept;

// Past the first scheme, colon and slashes anywhere in the text, or npos. A URL that has been taken for a
// path may have lost a slash, or gained a space or a folder in front.
std::size_t find_scheme_end(std::string_view text) noexcept;

// The scheme, host, port and path. Only the scheme, if it is unclear where a password ends. Text without a
// scheme stays as it is.
std::string without_secrets(std::string_view text);

// As open_url, for a file whose size and ETag another client has found. It makes no request of its own.
std::shared_ptr<const ByteSource> open_known_url(const std::string& url, std::uint64_t size,
                                                 const std::string& etag, const UrlOptions& options);

}  // namespace optcol
