// JSON's numbers, and the types that hold them without loss. Pure functions, inline because they are most of
// the work on lists of numbers.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/bytes.h"
#include "input/json_text.h"
#include "types/number.h"
#include "types/types.h"

namespace optcol::json {

// Moves a run of digits into `mantissa`, eight a step and without a branch on their count. Reads past them.
[[gnu::always_inline]] inline const char* read_digits(const char* at, std::uint64_t& mantissa) noexcept {
  constexpr std::uint64_t kOnes = 0x0101'0101'0101'0101;
  for (;;) {
    std::uint64_t word = load<std::uint64_t>(at) ^ kOnes * '0';
    const int count = std::countr_zero((word | (word + kOnes * (128 - 10))) & kOnes * 128) / 8;
    if (count == 0) return at;
    word <<= 64 - 8 * count;
    word = (word * 10 + (word >> 8)) & 0x00FF'00FF'00FF'00FF;
    word = (word * 100 + (word >> 16)) & 0x0000'FFFF'0000'FFFF;
    word = (word * 10'000 + (word >> 32)) & 0xFFFF'FFFF;
    mantissa = mantissa * kSmallTens[count] + word;
    at += count;
    if (count < 8) return at;
  }
}

// Reads a number of at most 19 digits that has no exponent. False for any other text, sound or not.
// `token` may end with white space, and is followed by something other than a digit, and by padding.
[[gnu::always_inline]] inline bool read_plain_number(std::string_view token, Number& number) noexcept {
  number = {};
  number.negative = token[0] == '-';
  const char* const first = token.data() + (number.negative ? 1 : 0);
  const char* at = read_digits(first, number.mantissa);
  std::size_t digits = at - first;
  if (digits == 0 || (*first == '0' && digits > 1)) return false;
  if (*at == '.') {
    const char* const fraction = at + 1;
    at = read_digits(fraction, number.mantissa);
    if (at == fraction) return false;
    // The 0 before the point does not count, or the 17 digits that programs print would often be too many.
    digits += at - fraction - (*first == '0' ? 1 : 0);
    number.decimals = static_cast<std::uint16_t>(at - fraction);
    number.power = -number.decimals;
    number.traits = Number::kMark;
  }
  number.body = {first, at};
  number.digits = static_cast<std::uint16_t>(digits);
  return digits <= Number::kMantissaDigits && (at == token.data() + token.size() || is_json_space(*at));
}

// Whether it was written without a point and an exponent.
inline bool is_integer(const Number& number) noexcept { return number.traits == 0; }

// 10^38, which no type holds, for a number that is no integer or is too long.
inline Int128 integer_value(const Number& number) noexcept {
  constexpr Int128 kNone = power_of_ten(kMaxDecimalDigits);
  if (!is_integer(number)) return kNone;
  if (number.digits > Number::kMantissaDigits) return to_scaled(number, kMaxDecimalDigits, 0).value_or(kNone);
  return number.negative ? -Int128{number.mantissa} : Int128{number.mantissa};
}

// The nearest double, if it gives the digits back. A large integer may be a key, so it must keep its form
// too.
[[gnu::always_inline]] inline std::optional<double> exact_double(const Number& number) noexcept {
  constexpr unsigned kSafeDigits = 15;
  if (number.digits <= kSafeDigits && number.power <= 0 && number.power >= -kExactPowers) {
    const double size =
        static_cast<double>(static_cast<std::int64_t>(number.mantissa)) / kTens[-number.power];
    // Signs are often random, so a branch would be slow.
    return std::bit_cast<double>(std::bit_cast<std::uint64_t>(size) | std::uint64_t{number.negative} << 63);
  }
  if (is_integer(number) &&
      (number.digits > Number::kMantissaDigits || number.mantissa > std::uint64_t{1} << 53))
    return std::nullopt;
  const std::optional<double> value = to_double(number);
  return value && holds_digits(number, *value) ? value : std::nullopt;
}

}  // namespace optcol::json
