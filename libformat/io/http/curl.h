// libcurl, loaded when it is first needed. Linking it would load some thirty libraries at each start of the
// program, and make the Python package depend on them.
#pragma once

// The newer ways to restrict protocols are missing from releases that are still in wide use.
#define CURL_DISABLE_DEPRECATION
#include <curl/curl.h>

namespace optcol {

// A member for each function curl_NAME that is used.
// clang-format off
#define OPTCOL_CURL_FUNCTIONS(EACH) \
  EACH(global_init) EACH(share_init) EACH(share_setopt) \
  EACH(easy_cleanup) EACH(easy_getinfo) EACH(easy_init) EACH(easy_setopt) EACH(easy_strerror) \
  EACH(multi_add_handle) EACH(multi_info_read) EACH(multi_init) EACH(multi_perform) EACH(multi_poll) \
  EACH(multi_remove_handle) EACH(multi_setopt) EACH(multi_wakeup)
// clang-format on

struct Curl {
  // Throws Error::unsupported if the library is missing or too old.
  Curl();

#define OPTCOL_MEMBER(name) decltype(&::curl_##name) name;  // NOLINT(bugprone-macro-parentheses)
  OPTCOL_CURL_FUNCTIONS(OPTCOL_MEMBER)
#undef OPTCOL_MEMBER
};

}  // namespace optcol
