// What each possible code of a block is worth, for training. See lanes.h for how to include this.
//
// With the optimal costs of the text before a code and of the text after it, the best parse that uses the
// code costs  before + 1 + after.  Its distance from the optimum is small, so bytes that wrap will do.
#pragma once

#include "symbols/kernels/parse.h"

namespace optcol::symbols {

template <class Isa>
class Margins {
  using L = Lanes<Isa>;
  using P = Parser<Isa>;
  using Vector = typename Isa::Vector;
  static constexpr std::size_t kCount = L::kCount;
  static constexpr std::size_t kRoom = kBlockBytes + kPadding;
  static constexpr std::uint8_t kLevel = 64;  // Added to distances, which may be negative.

 public:
  static std::size_t find_gains(const std::uint8_t* masks, std::size_t size, LossPlanes gains) {
    const Margins margins(masks, size, nullptr);
    for (std::size_t i = 0; i < size; i += kCount) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < 8; ++k) {
        const Vector distance = L::min(margins.distance(i, k + 1), L::all(kLevel));
        L::write(gains.first + k * gains.stride + i, kLevel - distance);
      }
    }
    return margins.units_;
  }

  // Every parse covers a code's first byte with just one code. So the best parse without this code is that
  // of the runner-up among all codes over that byte.
  static std::size_t find_losses(const std::uint8_t* masks, std::size_t size, LossPlanes losses) {
    alignas(64) std::uint8_t path[kRoom];
    const Margins margins(masks, size, path);
    alignas(64) std::uint8_t present[kPadding + kRoom];
    std::memset(present, 0, kPadding);
    std::memcpy(present + kPadding, masks, padded_size(size));
    for (std::size_t i = 0; i < size; i += kCount) {
      Vector best = L::all(255);
      Vector second = best;
      for (std::size_t back = 0; back < 8; ++back) {
        const Vector mask = L::read(present + kPadding + i - back);
#pragma GCC unroll 8
        for (std::size_t k = back; k < 8; ++k) {
          const auto absent = Vector((mask & static_cast<std::uint8_t>(1U << k)) == 0);
          const Vector distance = margins.distance(i - back, k + 1);
          const Vector option = k == 0 ? distance - absent : distance | absent;  // An escape costs 1 more.
          second = L::min(second, L::max(best, option));
          best = L::min(best, option);
        }
      }
      // A byte that only its own code covers would be escaped.
      const Vector steps = L::read(path + i);
      second = steps == kByteStep ? L::min(second, L::all(kLevel + 1)) : second;
      const Vector loss = (second - kLevel) * kLossScale + 1;
#pragma GCC unroll 8
      for (std::size_t k = 0; k < 8; ++k) {
        const Vector taken = (steps & 7) == static_cast<std::uint8_t>(7 - k) ? loss : Vector{};
        L::write(losses.first + k * losses.stride + i, steps == 0 ? Vector{} : taken);
      }
    }
    return margins.units_;
  }

 private:
  Margins(const std::uint8_t* masks, std::size_t size, std::uint8_t* path) {
    const std::size_t length = P::run_length(size);
    const std::size_t padded = length * kCount;
    Vector steps[P::kMaxRows];
    Seam seam;
    P::template solve<false>(masks, length, seam.window, steps);
    if (path != nullptr) P::find_path(steps, size, seam.covered, path);
    units_ = to_costs(steps, length, after_) - (padded - size);

    std::uint8_t* const ending = before_ + kPadding;
    std::memset(before_, 0, kPadding);
    std::memcpy(ending, masks, padded);
    for (std::size_t i = padded; i != 0;) {
      i -= kCount;
      Vector mask{};
#pragma GCC unroll 8
      for (std::size_t k = 0; k < 8; ++k)
        mask |= L::read(ending + i - k) & static_cast<std::uint8_t>(1U << k);
      L::write(ending + i, mask);
    }
    Window window = kFlatWindow;
    P::template solve<true>(ending, length, window, steps);
    to_costs(steps, length, before_);
  }

  // Adds up the steps' differences: out[kPadding + i] gets the sum over bytes 0 to i. Returns the whole sum.
  static std::size_t to_costs(Vector* steps, std::size_t length, std::uint8_t* out) {
    Vector sums{};
    std::ptrdiff_t total = 0;
    for (std::size_t done = 0; done < length; done += 16) {
      const Vector start = sums;
      for (std::size_t i = done; i < done + 16; ++i) steps[i] = sums += (steps[i] >> 3) - 16;
      const Vector part = sums - start + kLevel;
      std::uint32_t part_total = 0;
      for (std::size_t lane = 0; lane < kCount; ++lane) part_total += part[lane];
      total += static_cast<std::ptrdiff_t>(part_total) - static_cast<std::ptrdiff_t>(kLevel * kCount);
    }
    std::uint8_t starts[kCount];
    std::uint8_t sum = 0;
    for (std::size_t lane = 0; lane < kCount; sum += sums[lane++]) starts[lane] = sum;
    for (std::size_t i = 0; i < length; ++i) steps[i] += L::read(starts);
    std::memset(out, 0, kPadding);
    L::from_rows(steps, length, out + kPadding);
    std::memset(out + kPadding + length * kCount, 0, kPadding);
    return static_cast<std::size_t>(total);
  }

  // kLevel, plus how much dearer than the optimum the best parse is that has a code of `length` bytes at i.
  Vector distance(std::size_t i, std::size_t length) const {
    return L::read(before_ + (kPadding + i - 1)) + (kLevel + 1) -
           L::read(after_ + (kPadding + i + length - 1));
  }

  alignas(64) std::uint8_t before_[kPadding + kRoom];  // The units of the text up to and with each byte.
  alignas(64) std::uint8_t after_[kPadding + kRoom];   // All units, less those of the text after each byte.
  std::size_t units_;
};

}  // namespace optcol::symbols
