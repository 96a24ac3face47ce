// What a cell looks like on its own. Text output asks too, to quote what would be misread. Pure functions.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/ascii.h"
#include "optcol/buffer.h"
#include "types/number.h"

namespace optcol::csv {

// Without the spaces, no-break spaces and tabs at its ends.
inline std::string_view trim(std::string_view text) noexcept {
  constexpr std::string_view kNoBreak = "\u00A0";
  while (text.starts_with(' ') || text.starts_with('\t') || text.starts_with(kNoBreak)) {
    text.remove_prefix(text[0] == kNoBreak[0] ? 2 : 1);
  }
  while (text.ends_with(' ') || text.ends_with('\t') || text.ends_with(kNoBreak)) {
    text.remove_suffix(text.back() == kNoBreak[1] ? 2 : 1);
  }
  return text;
}

// NA, NULL and their kin.
bool is_null_word(std::string_view text) noexcept;
// true and false; if `loosely`, also t, f, yes, no, y, n, 1 and 0.
std::optional<bool> parse_boolean(std::string_view text, bool loosely = false) noexcept;
// \x and pairs of lower-case hex digits, as text output and PostgreSQL write binary values.
bool is_hex(std::string_view text) noexcept;
// Requires is_hex(text).
void append_unhexed(std::string_view text, Buffer& out);
// Appends the 16 bytes of a UUID, which may also be spelled as a binary value. False for any other text.
bool append_uuid(std::string_view text, Buffer& out);

// A number as accountants write it: with a currency sign, in brackets or with a minus at its end.
std::optional<Number> parse_amount(std::string_view text, char mark) noexcept;

// #f00, #ff0000 or #ff000080.
bool is_colour(std::string_view text) noexcept;
// Whether the text starts as a web page does.
bool starts_as_html(std::string_view text) noexcept;

enum class Look : std::uint8_t { null, boolean, integer, real, time, hex, text };

// Under any decimal mark and any order of day and month. Leading zeros do not count against a number.
Look look_of(std::string_view cell) noexcept;

// Alike for URLs, for addresses, for amounts, and for codes of one pattern. Empty for what could be a
// column's name.
inline constexpr std::string_view kAmountPattern = "amount";
std::string code_pattern(std::string_view cell);

// Whether this one cell, bare and without options, makes its column text.
bool is_plain_text(std::string_view cell) noexcept;

// Whether a column's name must be quoted, lest the header be taken for data or split another way.
bool could_be_data(std::string_view name);

}  // namespace optcol::csv
