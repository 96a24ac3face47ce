// Tells the code pages of the Latin alphabet apart. A pure function.
#pragma once

#include <string_view>

namespace optcol {

// The code page in which the bytes best spell words of one language, by a name that iconv knows.
// Nothing if they do so in none.
std::string_view likely_latin_page(std::string_view bytes);

}  // namespace optcol
