// A pattern of `like`, as an automaton whose states are bits: a byte of text takes one step for each 64
// bytes of pattern, whatever the wildcards. Immutable: safe to share between threads.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace optcol::filter {

// A pattern, cut at its wildcards.
struct LikeParts {
  // Nothing if the pattern ends in a backslash that escapes nothing.
  static std::optional<LikeParts> parse(std::string_view pattern);

  std::vector<std::string> texts;  // One more than the wildcards. Some may be empty.
  std::string wildcards;           // Each is % or _, and lies between two texts.
};

class LikeAutomaton {
 public:
  // With `utf8`, _ is a character, and the pattern and all texts are valid UTF-8. Without, it is a byte.
  LikeAutomaton(const LikeParts& parts, bool utf8);

  bool matches(std::string_view text) const;

 private:
  bool matches_in_one_word(std::string_view text) const noexcept;

  // State i is on if the text so far matches the pattern up to its i-th byte or _.
  std::size_t last_ = 0;
  std::size_t words_;
  std::vector<std::uint64_t> enters_;  // For each byte, the states that it leads into from the one before.
  std::vector<std::uint64_t> stays_;   // The states that a byte leaves on; then those for 0x80 to 0xBF.
};

}  // namespace optcol::filter
