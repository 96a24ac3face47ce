// The grammar of JSON (RFC 8259), for text that is not turned into values: to check it, to say what is wrong
// with it and to drop its white space. Pure functions.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "base/bytes.h"

namespace optcol {

constexpr bool is_json_space(char c) noexcept { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; }

inline std::size_t skip_json_space(std::string_view text, std::size_t at) noexcept {
  while (at < text.size() && is_json_space(text[at])) ++at;
  return at;
}

// The first quote, backslash or control character from `at` on, or else the end. Requires at <= text.size().
inline std::size_t skip_plain_characters(std::string_view text, std::size_t at) noexcept {
  constexpr std::uint64_t kOnes = 0x0101'0101'0101'0101;
  for (; at + 8 <= text.size(); at += 8) {
    const auto word = load<std::uint64_t>(text.data() + at);
    // A borrow can mark only bytes above a true find.
    const std::uint64_t borrows =
        ((word ^ kOnes * '"') - kOnes) | ((word ^ kOnes * '\\') - kOnes) | (word - kOnes * ' ');
    if (const std::uint64_t found = borrows & ~word & kOnes * 128) return at + std::countr_zero(found) / 8;
  }
  while (at < text.size() && text[at] != '"' && text[at] != '\\' && (text[at] & 0xE0) != 0) ++at;
  return at;
}

struct JsonRead {
  enum class Fault : std::uint8_t {
    none,
    cut_short,
    too_deep,
    no_value,
    no_key,
    no_colon,
    no_comma,
    bad_number,
    not_finite,
    bad_escape,
    control_character,
  };

  std::size_t end;  // Of the value, or where the fault is.
  Fault fault;
  std::size_t copied = 0;

  bool sound() const noexcept { return fault == Fault::none; }
};

// Reads the value that `text` starts with. Numbers may have any size, keys may repeat and UTF-8 is taken on
// trust.
JsonRead read_json(std::string_view text, std::size_t max_depth = SIZE_MAX);
// Also copies what it reads to `out`, without the white space between tokens.
JsonRead copy_json(std::string_view text, char* out);
// Whether it is one value, with nothing but white space around it.
bool is_json_text(std::string_view text);

// Whether an input that starts so is meant as JSON rather than as a table, even if it has faults.
bool looks_like_json(std::string_view head);
// Whether a record follows its first line. Below one plain name, records are taken for a column of a table.
bool has_json_below(std::string_view head);

// What RFC 7464 puts before each record.
inline constexpr char kRecordSeparator = '\x1E';

}  // namespace optcol
