#include "cli/words.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "cli/internals.h"

namespace optcol::cli {

void read_words(const std::string& path, std::string_view what, std::string_view separators,
                std::size_t longest, const std::function<void(std::string_view)>& use) {
  const std::string name = path == "-" ? "stdin" : without_secrets(path);
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> opened(
      path == "-" ? nullptr : std::fopen(path.c_str(), "r"), std::fclose);
  std::FILE* file = path == "-" ? stdin : opened.get();
  std::string word;
  for (std::uint64_t line = 1; file != nullptr;) {
    const int next = getc_unlocked(file);
    if (next == EOF && std::ferror(file) != 0) break;
    const bool ends_word = next == EOF || std::ranges::count(separators, static_cast<char>(next)) != 0;
    if (!ends_word) word += static_cast<char>(next);
    if (line == 1 && word == "\xEF\xBB\xBF") word.clear();
    if ((ends_word && !word.empty()) || word.size() > longest) {
      try {
        use(word);
      } catch (const Error& error) {
        fail(Error::Kind::input, "{}:{}: {}", name, line, error.what());
      }
      word.clear();
    }
    if (next == EOF) return;
    if (next == '\n') ++line;
  }
  fail(Error::Kind::io, "{}: cannot read the {}: {}", name, what, std::strerror(errno));
}

}  // namespace optcol::cli
