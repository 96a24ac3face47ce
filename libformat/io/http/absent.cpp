// Stands in for the HTTP source in a build without libcurl.
#include "base/fail.h"
#include "io/http/url.h"
#include "optcol/io.h"

namespace optcol {

std::shared_ptr<const ByteSource> open_url(const std::string& url, const UrlOptions&) {
  fail(Error::Kind::unsupported,
       "{}: URLs need libcurl, and this optcol was built without it; download the file, or build with "
       "-Dhttp=enabled",
       without_secrets(url));
}

std::shared_ptr<const ByteSource> open_known_url(const std::string& url, std::uint64_t, const std::string&,
                                                 const UrlOptions& options) {
  return open_url(url, options);
}

}  // namespace optcol
