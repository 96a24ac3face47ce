#include "types/number.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <limits>

#include "types/types.h"

namespace optcol {
namespace {

constexpr std::size_t kLongestNumber = 1100;  // The exact form of any double fits.
constexpr int kFivePowers = 27;               // 5^27 < 2^63.
constexpr auto kFives = powers_of<std::uint64_t, kFivePowers>(5);

// Moves digits from the front of `text` into the mantissa and returns how many.
std::size_t take_digits(std::string_view& text, std::uint64_t& mantissa) noexcept {
  std::size_t count = 0;
  for (; count < text.size() && is_digit(text[count]); ++count)
    mantissa = mantissa * 10 + (text[count] - '0');
  text.remove_prefix(count);
  return count;
}

// The thousands separator that `text` starts with, if any.
std::string_view group_separator(std::string_view text, char mark) noexcept {
  if (text[0] == (mark == '.' ? ',' : '.') || text[0] == ' ' || text[0] == '\'') return text.substr(0, 1);
  for (const std::string_view wide : {"\u00A0", "\u202F", "\u2009", "\u2019"}) {
    if (text.starts_with(wide)) return wide;
  }
  return {};
}

// Reads what follows the first group: groups of three, or groups of two and one of three as in India.
bool take_groups(std::string_view& text, std::string_view separator, Number& number) noexcept {
  if (number.digits == 0 || number.digits > 3 || number.body[0] == '0') return false;
  bool may_pair = separator == "," && number.digits <= 2;
  bool paired = false;
  for (;;) {
    text.remove_prefix(separator.size());
    const std::size_t count = take_digits(text, number.mantissa);
    number.digits += count;
    if (!text.starts_with(separator)) return count == 3;
    if (count == 2 ? !may_pair : count != 3 || paired) return false;
    may_pair = paired = count == 2;
  }
}

bool take_exponent(std::string_view text, Number& number) noexcept {
  if (text.size() < 2 || (text[0] != 'e' && text[0] != 'E')) return false;
  const bool negative = text[1] == '-';
  const bool has_sign = negative || text[1] == '+';
  text.remove_prefix(has_sign ? 2 : 1);
  std::uint64_t exponent = 0;
  const std::size_t count = take_digits(text, exponent);
  if (count == 0 || count > 6 || !text.empty()) return false;
  number.traits |= Number::kExponent | (has_sign ? Number::kSignedExponent : 0);
  number.power += static_cast<std::int32_t>(exponent) * (negative ? -1 : 1);
  return true;
}

// A number's digits without the zeros at either end.
struct Significant {
  explicit Significant(const Number& number) noexcept : power(number.power) {
    for (const char c : number.body) {
      if (is_digit(c) && (size != 0 || c != '0')) digits[size++] = c;
    }
    for (; size != 0 && digits[size - 1] == '0'; --size) ++power;
  }
  std::string_view view() const noexcept { return {digits.data(), size}; }

  std::array<char, kLongestNumber + 16> digits;  // With room for an exponent.
  std::size_t size = 0;
  std::int32_t power;
};

template <class Float>
std::optional<Float> round_any(const Number& number) noexcept {
  Significant significant(number);
  Float value = 0;
  if (significant.size != 0) {
    char* const first = significant.digits.data();
    first[significant.size] = 'e';
    const char* last =
        std::to_chars(first + significant.size + 1, first + significant.digits.size(), significant.power).ptr;
    // Out of range, old versions give 0 or infinity and no error.
    const std::errc error = fast_float::from_chars(first, last, value).ec;
    if (error != std::errc{} || value == 0 || std::isinf(value)) return std::nullopt;
  }
  return number.negative ? -value : value;
}

// mantissa / 10^places. The quotient keeps over 53 bits and its lowest tells of a remainder, so the
// one rounding, to double, is right.
double divide_exactly(std::uint64_t mantissa, int places) noexcept {
  const std::uint64_t divisor = kFives[places];
  const int shift = std::countl_zero(mantissa) + 63 - std::countl_zero(divisor);
  const UInt128 dividend = UInt128{mantissa} << shift;
  const auto quotient = static_cast<std::uint64_t>(dividend / divisor);
  const bool inexact = UInt128{quotient} * divisor != dividend;
  const auto scale = std::bit_cast<double>(static_cast<std::uint64_t>(1023 - shift - places) << 52);
  return static_cast<double>(quotient | std::uint64_t{inexact}) * scale;
}

// Whether |value| * 10^places is within a half of the mantissa. False also where that is hard to tell.
bool rounds_to(double value, int places, std::uint64_t mantissa) noexcept {
  const auto bits = std::bit_cast<std::uint64_t>(std::fabs(value));
  const int shift = 1075 - static_cast<int>(bits >> 52) - places;
  if (shift < 1 || shift > 120) return false;
  const std::uint64_t hidden = std::uint64_t{1} << 52;
  const UInt128 product = UInt128{(bits & (hidden - 1)) | hidden} * kFives[places];
  return (product + (UInt128{1} << (shift - 1))) >> shift == mantissa;
}

// Compares the digits of "d.ddde+dd".
bool same_digits(std::string_view printed, std::string_view digits) noexcept {
  printed = printed.substr(0, printed.find('e'));
  return printed[0] == digits[0] &&
         printed.substr(std::min<std::size_t>(2, printed.size())) == digits.substr(1);
}

}  // namespace

std::optional<Number> parse_number(std::string_view text, char mark) noexcept {
  if (text.empty() || text.size() > kLongestNumber) return std::nullopt;
  Number number;
  if (text[0] == '-' || text[0] == '+') {
    number.negative = text[0] == '-';
    number.traits = number.negative ? 0 : Number::kPlus;
    text.remove_prefix(1);
  } else if (text.starts_with("\u2212")) {
    number.negative = true;
    number.traits = Number::kTypographicMinus;
    text.remove_prefix(3);
  }
  number.body = text;
  number.digits = take_digits(text, number.mantissa);
  if (number.digits > 1 && number.body[0] == '0') number.traits |= Number::kLeadingZero;
  if (!text.empty() && text[0] != mark) {
    if (const std::string_view separator = group_separator(text, mark); !separator.empty()) {
      if (!take_groups(text, separator, number)) return std::nullopt;
      number.traits |= Number::kGrouped;
    }
  }
  if (text.starts_with(mark)) {
    text.remove_prefix(1);
    number.traits |= Number::kMark;
    number.decimals = take_digits(text, number.mantissa);
    number.digits += number.decimals;
    number.power = -number.decimals;
  }
  number.body.remove_suffix(text.size());
  if (number.digits == 0 || (!text.empty() && !take_exponent(text, number))) return std::nullopt;
  return number;
}

std::optional<double> parse_special(std::string_view text) noexcept {
  const bool negative = take_char(text, '-');
  if (!negative) take_char(text, '+');
  if (equals_folded(text, "nan")) return std::numeric_limits<double>::quiet_NaN();
  if (!equals_folded(text, "inf") && !equals_folded(text, "infinity")) return std::nullopt;
  return negative ? -std::numeric_limits<double>::infinity() : std::numeric_limits<double>::infinity();
}

std::optional<Int128> to_scaled(const Number& number, unsigned precision, unsigned scale) noexcept {
  Int128 value = 0;
  const std::int64_t power = std::int64_t{number.power} + scale;
  if (power == 0 && number.digits <= std::min(precision, Number::kMantissaDigits)) {
    value = number.mantissa;
  } else if (const Significant significant(number); significant.size != 0) {
    const std::int64_t zeros = std::int64_t{significant.power} + scale;
    if (zeros < 0 || significant.size + zeros > precision) return std::nullopt;
    for (const char c : significant.view()) value = value * 10 + (c - '0');
    value *= power_of_ten(zeros);
  }
  return number.negative ? -value : value;
}

std::optional<double> to_double(const Number& number) noexcept {
  if (number.digits > Number::kMantissaDigits) return round_any<double>(number);
  double value = 0;
  if (number.mantissa >> 53 == 0 && std::abs(number.power) <= kExactPowers) {
    value = static_cast<double>(number.mantissa);
    value = number.power < 0 ? value / kTens[-number.power] : value * kTens[number.power];
  } else if (number.mantissa != 0 && number.power <= 0 && number.power >= -kFivePowers) {
    value = divide_exactly(number.mantissa, -number.power);
  } else {
    return round_any<double>(number);
  }
  return number.negative ? -value : value;
}

std::optional<float> to_float(const Number& number) noexcept { return round_any<float>(number); }

bool holds_digits(const Number& number, double value) noexcept {
  constexpr std::size_t kSafeDigits = 15;  // Any normal double holds this many.
  if (number.digits <= Number::kMantissaDigits && std::isnormal(value)) {
    if (number.mantissa < power_of_ten(kSafeDigits)) return true;
    if (number.power <= 0 && number.power >= -kFivePowers &&
        rounds_to(value, -number.power, number.mantissa)) {
      return true;
    }
  }
  const Significant significant(number);
  if (significant.size == 0 || (significant.size <= kSafeDigits && std::isnormal(value))) return true;
  std::array<char, kLongestNumber + 16> printed;
  const auto prints = [&](auto... precision) {
    const auto end = std::to_chars(printed.data(), printed.data() + printed.size(), std::fabs(value),
                                   std::chars_format::scientific, precision...);
    return same_digits({printed.data(), end.ptr}, significant.view());
  };
  return prints() || prints(static_cast<int>(significant.size) - 1);
}

}  // namespace optcol
