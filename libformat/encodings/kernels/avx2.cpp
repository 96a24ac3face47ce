#if defined(__x86_64__)

#include <algorithm>
#include <array>
#include <bit>

#include "base/bits.h"
#include "base/kernels/x86.h"
#include "encodings/kernels/kernels.h"

OPTCOL_AVX2_BEGIN

namespace optcol {
namespace {

#include "encodings/kernels/generic.inc"

void add_up(BitPlanes planes, std::uint32_t least, std::uint32_t start, std::uint32_t* sums) {
  if (planes.width > 8) [[unlikely]]
    return generic::add_up(planes, least, start, sums);
  const __m256i byte_of_bit =
      _mm256_setr_epi64x(0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
  const __m256i bit = _mm256_set1_epi64x(static_cast<std::int64_t>(0x8040201008040201));
  __m256i halves[2] = {};
  for (std::uint32_t j = planes.width; j-- > 0;) {
    for (std::size_t half = 0; half < 2; ++half) {
      const __m256i plane =
          _mm256_set1_epi32(load<int>(planes.data + std::size_t{j} * planes.stride + 4 * half));
      const __m256i set =
          _mm256_cmpeq_epi8(_mm256_and_si256(_mm256_shuffle_epi8(plane, byte_of_bit), bit), bit);
      halves[half] = _mm256_sub_epi8(_mm256_add_epi8(halves[half], halves[half]), set);
    }
  }
  const __m256i ramp = _mm256_mullo_epi32(_mm256_set1_epi32(static_cast<int>(least)),
                                          _mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 8));
  __m256i carry = _mm256_set1_epi32(static_cast<int>(start));
  for (std::size_t quarter = 0; quarter < 4; ++quarter) {
    // Two running sums of eight numbers each.
    __m256i runs = _mm256_cvtepu8_epi16(_mm_load_si128(reinterpret_cast<const __m128i*>(halves) + quarter));
    runs = _mm256_add_epi16(runs, _mm256_slli_si256(runs, 2));
    runs = _mm256_add_epi16(runs, _mm256_slli_si256(runs, 4));
    runs = _mm256_add_epi16(runs, _mm256_slli_si256(runs, 8));
    const __m128i parts[] = {_mm256_castsi256_si128(runs), _mm256_extracti128_si256(runs, 1)};
    for (const __m128i part : parts) {
      const __m256i run = _mm256_add_epi32(_mm256_cvtepu16_epi32(part), ramp);
      _mm256_storeu_si256(reinterpret_cast<__m256i*>(sums), _mm256_add_epi32(run, carry));
      carry = _mm256_add_epi32(carry, _mm256_permutevar8x32_epi32(run, _mm256_set1_epi32(7)));
      sums += 8;
    }
  }
}

// Two numbers of up to 28 bits lie within one word, wherever in a byte they start.
void unpack(const std::uint8_t* bits, unsigned width, std::uint64_t base, std::span<std::uint64_t> out) {
  if (width > 28) return generic::unpack(bits, width, base, out);
  const __m256i mask = _mm256_set1_epi64x(static_cast<std::int64_t>(low_bits(width)));
  const __m256i bases = _mm256_set1_epi64x(static_cast<std::int64_t>(base));
  const auto four = [&](unsigned first) {
    const unsigned low = first * width;
    const unsigned high = low + 2 * width;
    const __m256i words = _mm256_blend_epi32(_mm256_set1_epi64x(load<std::int64_t>(bits + low / 8)),
                                             _mm256_set1_epi64x(load<std::int64_t>(bits + high / 8)), 0xF0);
    const __m256i shifts = _mm256_setr_epi64x(low % 8, low % 8 + width, high % 8, high % 8 + width);
    return _mm256_add_epi64(_mm256_and_si256(_mm256_srlv_epi64(words, shifts), mask), bases);
  };
  for (std::size_t i = 0; i < out.size(); i += 8, bits += width) {
    store_256(out.data() + i, four(0));
    store_256(out.data() + i + 4, four(4));
  }
}

// The empty statement keeps the load apart: on Zen 3, a permute from unaligned memory takes over twice as
// long.
[[gnu::always_inline]] inline __m256i permuted(const void* from, __m256i lanes) {
  __m256i words = load_256(from);
  asm("" : "+x"(words));
  return _mm256_permutevar8x32_epi32(words, lanes);
}

// Eight numbers lie within one vector, and each within two of its lanes.
void unpack(const std::uint8_t* bits, unsigned width, std::uint32_t base, std::span<std::uint32_t> out) {
  const __m256i mask = _mm256_set1_epi32(static_cast<int>(low_bits(width)));
  const __m256i bases = _mm256_set1_epi32(static_cast<int>(base));
  const __m256i starts = _mm256_mullo_epi16(_mm256_set1_epi32(static_cast<int>(width)),
                                            _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
  const __m256i lanes = _mm256_srli_epi32(starts, 5);
  const __m256i down = _mm256_and_si256(starts, _mm256_set1_epi32(31));
  const __m256i up = _mm256_sub_epi32(_mm256_set1_epi32(32), down);
  for (std::size_t i = 0; i < out.size(); i += 8, bits += width) {
    const __m256i low = _mm256_srlv_epi32(permuted(bits, lanes), down);
    const __m256i high = _mm256_sllv_epi32(permuted(bits + 4, lanes), up);
    store_256(out.data() + i, _mm256_add_epi32(_mm256_and_si256(_mm256_or_si256(low, high), mask), bases));
  }
}

// Permutations of the words in a vector, one for each pattern of a bit for each word. `source(bits, word)`
// says from which word it comes. The lanes of a word whose bit is set are negative.
template <class Word>
struct Permutations {
  static constexpr unsigned kWords = 32 / sizeof(Word);

  template <class Source>
  consteval explicit Permutations(Source source) {
    constexpr unsigned kLanes = 8 / kWords;
    for (unsigned bits = 0; bits < table.size(); ++bits) {
      for (unsigned lane = 0; lane < 8; ++lane) {
        const unsigned word = lane / kLanes;
        table[bits][lane] = (kLanes * source(bits, word) + lane % kLanes) | bits >> word << 31;
      }
    }
  }

  static unsigned pattern(const std::uint8_t* bits, std::size_t i) {
    return bits[i / 8] >> i % 8 & low_bits(kWords);
  }

  alignas(32) std::array<std::array<std::uint32_t, 8>, 1U << kWords> table{};
};

// The number of earlier bits that are as its own.
template <class Word>
constexpr Permutations<Word> kRanks([](unsigned bits, unsigned word) {
  return std::popcount((bits >> word & 1 ? bits : ~bits) % (1U << word));
});

// The number of set bits up to its own, but for the first.
template <class Word>
constexpr Permutations<Word> kRuns([](unsigned bits, unsigned word) {
  return std::popcount(bits % (2U << word) / 2);
});

template <class Word>
void merge(const std::uint8_t* bits, const Word* others, const Word* members, std::span<Word> out) {
  constexpr unsigned kWords = Permutations<Word>::kWords;
  for (std::size_t i = 0; i < out.size(); i += kWords) {
    const unsigned some = Permutations<Word>::pattern(bits, i);
    const __m256i ranks = load_256(&kRanks<Word>.table[some]);
    const __m256 merged =
        _mm256_blendv_ps(_mm256_castsi256_ps(permuted(others, ranks)),
                         _mm256_castsi256_ps(permuted(members, ranks)), _mm256_castsi256_ps(ranks));
    store_256(out.data() + i, _mm256_castps_si256(merged));
    members += std::popcount(some);
    others += kWords - std::popcount(some);
  }
}

template <class Word>
void repeat(const std::uint8_t* bits, const Word* values, std::span<Word> out) {
  std::size_t started = 0;
  for (std::size_t i = 0; i < out.size(); i += Permutations<Word>::kWords) {
    const unsigned some = Permutations<Word>::pattern(bits, i);
    store_256(out.data() + i,
              permuted(values + (started + some % 2 - 1), load_256(&kRuns<Word>.table[some])));
    started += std::popcount(some);
  }
}

void overlaps(std::string_view value, std::span<const std::string_view> others, Overlap* out) {
  for (const std::string_view other : others) {
    const std::size_t most = std::min(value.size(), other.size());
    const std::size_t window = std::min<std::size_t>(most, 32);
    const std::size_t prefix =
        std::min<std::size_t>(_tzcnt_u32(differing_bytes(value.data(), other.data())), most);
    const std::uint64_t tails =
        differing_bytes(value.data() + value.size() - window, other.data() + other.size() - window);
    const std::size_t suffix = window - std::bit_width(_bzhi_u64(tails, window));
    *out++ = (prefix | suffix) >= 32 ? generic::overlap(value, other)
                                     : Overlap{static_cast<std::uint16_t>(prefix),
                                               static_cast<std::uint16_t>(std::min(suffix, most - prefix))};
  }
}

constexpr PageKernels all_kernels() {
  PageKernels kernels = generic::kAll;
  kernels.add_up = add_up;
  kernels.wide = {unpack, merge, repeat};
  kernels.narrow = {unpack, merge, repeat};
  kernels.overlaps = overlaps;
  return kernels;
}

}  // namespace

const PageKernels& PageKernels::avx2() {
  static constexpr PageKernels kTable = all_kernels();
  return kTable;
}

}  // namespace optcol

OPTCOL_TARGET_END

#endif
