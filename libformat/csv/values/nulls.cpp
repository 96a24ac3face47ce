#include "csv/values/nulls.h"

#include <algorithm>
#include <optional>

#include "csv/values/spelling.h"

namespace optcol::csv {
namespace {

// A zero in front marks a code, whose value is no concern.
std::optional<Number> parse_quantity(std::string_view text, char mark) noexcept {
  std::optional<Number> number = parse_number(text, mark);
  if (!number && text.find(mark == '.' ? ',' : '.') != std::string_view::npos)
    number = parse_number(text, mark == '.' ? ',' : '.');
  const bool exact =
      number && number->digits <= Number::kMantissaDigits && (number->traits & Number::kLeadingZero) == 0;
  return exact ? number : std::nullopt;
}

}  // namespace

StatedNulls::Exact::Exact(const Number& number) noexcept
    : mantissa(number.mantissa),
      power(mantissa == 0 ? 0 : number.power),
      negative(number.negative && mantissa != 0) {
  for (; mantissa != 0 && mantissa % 10 == 0; mantissa /= 10) ++power;
}

StatedNulls::StatedNulls(const std::vector<std::string>& texts) : texts_(texts) {
  for (const std::string& text : texts) {
    if (const std::optional<Number> number = parse_quantity(text, '.')) values_.emplace_back(*number);
  }
}

bool StatedNulls::has_text(std::string_view cell) const noexcept {
  return std::ranges::find(texts_, cell) != texts_.end() ||
         std::ranges::find(texts_, trim(cell)) != texts_.end();
}

bool StatedNulls::has_value(std::string_view cell, char mark) const noexcept {
  const std::optional<Number> number = values_.empty() ? std::nullopt : parse_quantity(trim(cell), mark);
  return number && std::ranges::find(values_, Exact(*number)) != values_.end();
}

}  // namespace optcol::csv
