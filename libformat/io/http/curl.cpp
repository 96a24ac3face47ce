#include "io/http/curl.h"

#include <dlfcn.h>

#include <initializer_list>

#include "base/fail.h"

namespace optcol {
namespace {

void* load_curl() {
  for (const char* name : {"libcurl.so.4", "libcurl-gnutls.so.4", "libcurl.4.dylib"}) {
    if (void* library = dlopen(name, RTLD_LAZY | RTLD_LOCAL)) return library;
  }
  fail(Error::Kind::unsupported, "URLs need libcurl, and libcurl.so.4 cannot be loaded; install it");
}

template <class Function>
void find_in_curl(void* library, const char* name, Function& function) {
  function = reinterpret_cast<Function>(dlsym(library, name));
  if (function == nullptr) fail(Error::Kind::unsupported, "URLs need libcurl 7.68 or later; update it");
}

}  // namespace

Curl::Curl() {
  void* library = load_curl();
#define OPTCOL_FIND(name) find_in_curl(library, "curl_" #name, name);
  OPTCOL_CURL_FUNCTIONS(OPTCOL_FIND)
#undef OPTCOL_FIND
  if (const CURLcode code = global_init(CURL_GLOBAL_DEFAULT); code != CURLE_OK)
    fail(Error::Kind::io, "libcurl cannot start: {}", easy_strerror(code));
}

}  // namespace optcol
