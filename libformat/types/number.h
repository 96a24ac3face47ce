// Numbers in text, read exactly and without regard to the locale. Pure functions.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/ascii.h"
#include "optcol/batch.h"

namespace optcol {

template <class T, int kLast>
constexpr std::array<T, kLast + 1> powers_of(T base) {
  std::array<T, kLast + 1> powers{1};
  for (int i = 1; i <= kLast; ++i) powers[i] = powers[i - 1] * base;
  return powers;
}
inline constexpr int kExactPowers = 22;  // A double holds 10^22.
inline constexpr auto kTens = powers_of<double, kExactPowers>(10);
inline constexpr auto kSmallTens = powers_of<std::uint32_t, 9>(10);

// The value is the integer that the digits spell, times 10^power.
struct Number {
  static constexpr unsigned kMantissaDigits = 19;

  // How it was written.
  enum Trait : std::uint8_t {
    kPlus = 1,
    kTypographicMinus = 2,
    kLeadingZero = 4,
    kMark = 8,  // Has a decimal mark.
    kGrouped = 16,
    kExponent = 32,
    kSignedExponent = 64,
  };

  std::string_view body;       // From the first digit or mark to the last.
  std::uint64_t mantissa = 0;  // The integer, unless there are over kMantissaDigits digits.
  std::int32_t power = 0;
  std::uint16_t digits = 0;    // Zeros at both ends included.
  std::uint16_t decimals = 0;  // Digits after the mark.
  std::uint8_t traits = 0;
  bool negative = false;
};

// Reads all of `text` as [sign] digits [mark digits] [e [sign] digits], where `mark` is '.' or ','.
// The other of those two, a space of any width or an apostrophe may separate thousands.
std::optional<Number> parse_number(std::string_view text, char mark = '.') noexcept;

// NaN and the infinities.
std::optional<double> parse_special(std::string_view text) noexcept;

// The number times 10^scale, if that is an integer of at most `precision` digits (38 or fewer).
std::optional<Int128> to_scaled(const Number& number, unsigned precision, unsigned scale) noexcept;

// The nearest value, unless the number overflows or underflows to zero.
std::optional<double> to_double(const Number& number) noexcept;
std::optional<float> to_float(const Number& number) noexcept;

// Whether `value`, the nearest double, prints as the number again: in its shortest form, or rounded
// to as many digits as the number has.
bool holds_digits(const Number& number, double value) noexcept;

}  // namespace optcol
