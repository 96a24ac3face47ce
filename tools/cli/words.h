// Reads a list from a file or from standard input.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace optcol::cli {

// Calls `use` with each word that is not empty. One of `separators` ends a word, as does a length above
// `longest`. What `use` throws becomes Error::Kind::input, with the line. `what` names the list in an error.
void read_words(const std::string& path, std::string_view what, std::string_view separators,
                std::size_t longest, const std::function<void(std::string_view)>& use);

}  // namespace optcol::cli
