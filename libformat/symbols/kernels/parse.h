// The paper's recurrence, solved for all lanes of a vector at once. See lanes.h for how to include this.
//
// A block is cut into one run a lane, wherever the cuts fall. A run depends on its neighbour only through
// a window of 7 cost differences, so every lane starts from a guess, then starts again from what its
// neighbour found, until the steps repeat those of the pass before. That takes a few bytes in most text and
// never goes past a value's end. At worst each pass settles one more lane, so the result is always exact.
#pragma once

#include "symbols/kernels/lanes.h"

namespace optcol::symbols {

template <class Isa>
struct Parser : Lanes<Isa> {
  using L = Lanes<Isa>;
  using Vector = typename Isa::Vector;
  using L::kCount;
  static constexpr std::size_t kMaxRows = kBlockBytes / kCount;

  static_assert(16 * kCount <= padded_size(1));

  static std::size_t run_length(std::size_t size) { return ceil_div(size, 16 * kCount) * 16; }

  // The best step at one byte of each run. Moves the window on by that byte.
  [[gnu::always_inline]] static Vector advance(Vector mask, Vector (&window)[7]) {
    Vector steps[8];
    steps[0] = (mask & 1) == 0 ? L::all(kEscapeStep) : L::all(kByteStep);
#pragma GCC unroll 7
    for (unsigned k = 1; k < 8; ++k) {
      steps[k] = window[k - 1] | Vector((mask & static_cast<std::uint8_t>(1U << k)) == 0);
    }
    const Vector best = L::min(L::min(L::min(steps[0], steps[1]), L::min(steps[2], steps[3])),
                               L::min(L::min(steps[4], steps[5]), L::min(steps[6], steps[7])));
    // Costs become relative to this byte, and every symbol in the window becomes one byte longer.
    const Vector change = (best | 7) - static_cast<std::uint8_t>(make_step(0, 1) - 1);
#pragma GCC unroll 6
    for (unsigned k = 6; k > 0; --k) window[k] = window[k - 1] - change;
    window[0] = kByteStep - change;
    return best;
  }

  // One pass over all runs. Returns false, early, once 8 rows in a row are what they were.
  template <bool kForward, bool kFirst>
  static bool sweep(const Vector* masks, std::size_t length, Vector (&state)[7], Vector* steps) {
    Vector window[7] = {state[0], state[1], state[2], state[3], state[4], state[5], state[6]};
    for (std::size_t done = 0; done < length; done += 8) {
      Vector changed{};
#pragma GCC unroll 2
      for (std::size_t k = done; k < done + 8; ++k) {
        const std::size_t i = kForward ? k : length - 1 - k;
        const Vector best = advance(masks[i], window);
        if (!kFirst) changed |= best ^ steps[i];
        steps[i] = best;
      }
      if (!kFirst && !Isa::any(changed)) return false;
    }
#pragma GCC unroll 7
    for (std::size_t k = 0; k < 7; ++k) state[k] = window[k];
    return true;
  }

  // With kForward the recurrence is mirrored: masks tell which symbols end at a byte, and costs are those
  // of the text up to it.
  template <bool kForward>
  static void solve(const std::uint8_t* text_masks, std::size_t length, Window& edge, Vector* steps) {
    Vector masks[kMaxRows];
    L::to_rows(text_masks, length, masks);
    Vector window[7];
    for (std::size_t k = 0; k < 7; ++k) window[k] = L::all(edge[k]);
    sweep<kForward, true>(masks, length, window, steps);
    const Window entry = edge;
    do {
      for (std::size_t k = 0; k < 7; ++k) {
        edge[k] = window[k][kForward ? kCount - 1 : 0];
        window[k] = L::template pass_on<kForward>(window[k], entry[k]);
      }
    } while (sweep<kForward, false>(masks, length, window, steps));
  }

  // Follows the steps through all runs, and returns as sweep() does.
  template <bool kFirst>
  static bool follow(const Vector* steps, std::size_t length, Vector& state, Vector* path) {
    Vector covered = state;
    for (std::size_t done = 0; done < length; done += 8) {
      Vector changed{};
#pragma GCC unroll 8
      for (std::size_t k = 0; k < 8; ++k) {
        const std::size_t i = done + k;
        const Vector taken = covered == 0 ? steps[i] : Vector{};
        covered = covered == 0 ? ~steps[i] & 7 : covered - 1;
        if (!kFirst) changed |= taken ^ path[i];
        path[i] = taken;
      }
      if (!kFirst && !Isa::any(changed)) return false;
    }
    state = covered;
    return true;
  }

  static void find_path(const Vector* steps, std::size_t size, std::uint8_t& edge, std::uint8_t* out) {
    const std::size_t length = run_length(size);
    const std::uint8_t entry = edge;
    Vector path[kMaxRows];
    Vector covered = L::all(entry);
    follow<true>(steps, length, covered, path);
    do {
      edge = covered[kCount - 1];
      covered = L::template pass_on<true>(covered, entry);
    } while (follow<false>(steps, length, covered, path));
    L::from_rows(path, length, out);
    std::memset(out + size, 0, kPadding);
  }

  static void parse(const std::uint8_t* masks, std::size_t size, Seam& seam, std::uint8_t* path) {
    Vector steps[kMaxRows];
    solve<false>(masks, run_length(size), seam.window, steps);
    if (path != nullptr) find_path(steps, size, seam.covered, path);
  }

  static void count_units(const std::uint8_t* path, std::size_t size, UnitCounts& counts) {
    std::uint32_t total = 0;
    for (std::size_t i = 0; i <= size; i += kCount) {
      const Vector steps = L::read(path + i);
      const Vector units = steps == kEscapeStep ? L::all(2) : L::min(steps, L::all(1));
      std::uint8_t sums[kCount];
      L::write(sums, L::sum_parts(units));
      L::write(counts.within + i, L::read(sums) - units);
      for (std::size_t part = 0; part < kCount / 16; ++part) {
        counts.groups[i / 16 + part] = total;
        total += sums[16 * part + 15];
      }
    }
  }
};

}  // namespace optcol::symbols
