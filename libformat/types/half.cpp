#include "types/half.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace optcol {

float widen(Half half) noexcept {
  const auto bits = static_cast<std::uint32_t>(half);
  const std::uint32_t size = bits & 0x7FFF;
  const std::uint32_t wide = size >= kHalfInfinity ? size << 13 | 0x7F80'0000
                             : size >= 0x400
                                 ? (size << 13) + ((127 - 15) << 23)
                                 : std::bit_cast<std::uint32_t>(static_cast<float>(size) * 0x1p-24F);
  return std::bit_cast<float>(wide | (bits & 0x8000) << 16);
}

Half round_to_half(double value) noexcept {
  const int sign = std::signbit(value) ? 0x8000 : 0;
  const double size = std::abs(value);
  if (!(size < 0x1p16)) return static_cast<Half>(sign | kHalfInfinity | (std::isnan(value) ? 0x200 : 0));
  // Patterns count the floats, so rounding up carries into the exponent.
  const int exponent = std::ilogb(std::max(size, 0x1p-14));
  const auto steps = static_cast<int>(std::nearbyint(std::ldexp(size, 10 - exponent)));
  return static_cast<Half>(sign | (((exponent + 14) << 10) + steps));
}

std::optional<Half> to_half(float value) noexcept {
  const auto bits = std::bit_cast<std::uint32_t>(value);
  if (const std::uint32_t payload = bits >> 13 & 0x3FF; std::isnan(value) && payload != 0)
    return static_cast<Half>((bits >> 16 & 0x8000) | kHalfInfinity | payload);
  const Half half = round_to_half(value);
  if (std::isfinite(value) && std::isinf(widen(half))) return std::nullopt;
  return half;
}

std::optional<Half> fit_half(double value) noexcept {
  const Half half = round_to_half(value);
  if (std::isfinite(value) && std::isinf(widen(half))) return std::nullopt;
  return half;
}

}  // namespace optcol
