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

// For four bits, the permutation that gives each of four words the one whose place is the number of set bits
// before its own. Its lanes are negative where that bit is set.
constexpr auto kRanks = [] {
  std::array<std::array<std::uint32_t, 8>, 16> ranks{};
  for (unsigned bits = 0; bits < 16; ++bits) {
    for (unsigned lane = 0; lane < 8; ++lane)
      ranks[bits][lane] = (2 * std::popcount(bits % (1U << lane / 2)) + lane % 2) | bits >> lane / 2 << 31;
  }
  return ranks;
}();

__m256i by_rank(const std::uint64_t* words, unsigned bits) {
  return _mm256_permutevar8x32_epi32(load_256(words), load_256(&kRanks[bits]));
}

void merge(const std::uint8_t* bits, const std::uint64_t* others, const std::uint64_t* members,
           std::span<std::uint64_t> out) {
  for (std::size_t i = 0; i < out.size(); i += 4) {
    const unsigned four = bits[i / 8] >> i % 8 & 15;
    const __m256i is_member = _mm256_srai_epi32(load_256(&kRanks[four]), 31);
    store_256(out.data() + i,
              _mm256_blendv_epi8(by_rank(others, four ^ 15), by_rank(members, four), is_member));
    members += std::popcount(four);
    others += 4 - std::popcount(four);
  }
}

void repeat(const std::uint8_t* bits, const std::uint64_t* values, std::span<std::uint64_t> out) {
  std::size_t started = 0;
  for (std::size_t i = 0; i < out.size(); i += 8) {
    const unsigned byte = bits[i / 8];
    const auto four = [&](unsigned some) {
      const __m256i words = by_rank(values + (started + some % 2 - 1), some / 2);
      started += std::popcount(some);
      return words;
    };
    store_256(out.data() + i, four(byte % 16));
    store_256(out.data() + i + 4, four(byte / 16));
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
  kernels.unpack = unpack;
  kernels.merge = merge;
  kernels.repeat = repeat;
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
