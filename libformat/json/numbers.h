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

// Moves up to eight digits into `mantissa` and returns how many, without a branch. Reads eight bytes.
[[gnu::always_inline]] inline unsigned read_eight_digits(const char* at, std::uint64_t& mantissa) noexcept {
  constexpr std::uint64_t kOnes = 0x0101'0101'0101'0101;
  std::uint64_t word = load<std::uint64_t>(at) ^ kOnes * '0';
  // The top bit stands for the end, so that no count is of a word of zeros.
  const std::uint64_t others = (word | (word + kOnes * (128 - 10))) & kOnes * 128;
  const unsigned count = (std::countr_zero(others >> 7 | std::uint64_t{1} << 63) + 1) / 8;
  word = word << (32 - 4 * count) << (32 - 4 * count);
  word = (word * 10 + (word >> 8)) & 0x00FF'00FF'00FF'00FF;
  word = (word * 100 + (word >> 16)) & 0x0000'FFFF'0000'FFFF;
  mantissa = mantissa * kSmallTens[count] + ((word * 10'000 + (word >> 32)) & 0xFFFF'FFFF);
  return count;
}

[[gnu::always_inline]] inline const char* read_digits(const char* at, std::uint64_t& mantissa) noexcept {
  for (unsigned count = 8; count == 8; at += count) count = read_eight_digits(at, mantissa);
  return at;
}

// Reads a number of at most 19 digits up to any exponent, and returns its end. Null for any other text, sound
// or not. The text ends with something other than a digit, and then padding.
[[gnu::always_inline]] inline const char* read_plain_number(const char* at, Number& number) noexcept {
  number.negative = *at == '-';
  const char* const first = at + (number.negative ? 1 : 0);
  at = read_digits(first, number.mantissa);
  std::size_t digits = at - first;
  if (digits == 0 || (digits > 1 && *first == '0')) return nullptr;
  if (*at == '.') {
    const char* const fraction = at + 1;
    // Many fractions have about eight digits, where a branch could not be predicted.
    at = read_digits(fraction + read_eight_digits(fraction, number.mantissa), number.mantissa);
    if (at == fraction) return nullptr;
    // The 0 before the point does not count, or the 17 digits that programs print would often be too many.
    digits += at - fraction - (*first == '0' ? 1 : 0);
    number.decimals = static_cast<std::uint16_t>(at - fraction);
    number.power = -number.decimals;
    number.traits = Number::kMark;
  }
  number.body = {first, at};
  number.digits = static_cast<std::uint16_t>(digits);
  return digits <= Number::kMantissaDigits ? at : nullptr;
}

// The same for all of a token, which may end with white space.
[[gnu::always_inline]] inline bool is_plain_number(std::string_view token, Number& number) noexcept {
  const char* const end = read_plain_number(token.data(), number);
  return end != nullptr && (end == token.data() + token.size() || is_json_space(*end));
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

// All but the least.
[[gnu::always_inline]] inline bool to_int64(const Number& number, std::int64_t& value) noexcept {
  value = static_cast<std::int64_t>(number.negative ? 0 - number.mantissa : number.mantissa);
  return is_integer(number) && number.digits <= Number::kMantissaDigits && number.mantissa >> 63 == 0;
}

// Takes a copy, so that the caller's can stay in registers.
[[gnu::noinline]] inline bool long_to_float64(Number number, double& value) noexcept {
  // A large integer may be a key, so it must not come back with an exponent.
  if (is_integer(number) &&
      (number.digits > Number::kMantissaDigits || number.mantissa > std::uint64_t{1} << 53))
    return false;
  const std::optional<double> nearest = to_double(number);
  value = nearest.value_or(0);
  return nearest && holds_digits(number, value);
}

// The nearest double, if it gives the digits back.
[[gnu::always_inline]] inline bool to_float64(const Number& number, double& value) noexcept {
  constexpr unsigned kSafeDigits = 15;
  if (number.digits > kSafeDigits || number.power > 0 || number.power < -kExactPowers)
    return long_to_float64(number, value);
  const double size = static_cast<double>(static_cast<std::int64_t>(number.mantissa)) / kTens[-number.power];
  // Signs are often random, so a branch would be slow.
  value = std::bit_cast<double>(std::bit_cast<std::uint64_t>(size) | std::uint64_t{number.negative} << 63);
  return true;
}

}  // namespace optcol::json
