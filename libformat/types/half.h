// IEEE 754 binary16, for which C++20 has no type. Pure functions.
#pragma once

#include <cstdint>
#include <optional>

namespace optcol {

enum class Half : std::uint16_t {};  // The bit pattern.

inline constexpr std::uint16_t kHalfInfinity = 0x7C00;

// Exact, and keeps the bits of a NaN.
float widen(Half half) noexcept;

// The nearest, with ties to even. A number beyond the greatest becomes infinite.
Half round_to_half(double value) noexcept;

// The nearest, unless a finite number would become infinite. It undoes widen() bit for bit.
std::optional<Half> to_half(float value) noexcept;
// The same for a number that was read from text.
std::optional<Half> fit_half(double value) noexcept;

}  // namespace optcol
