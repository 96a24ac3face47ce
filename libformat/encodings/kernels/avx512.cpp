#if defined(__x86_64__)

#include "base/kernels/x86.h"

#include <algorithm>
#include <array>

#include "base/bits.h"
#include "encodings/kernels/kernels.h"

namespace optcol {
namespace {

// Row w puts into 64-bit lane k the bytes from bit k * w on.
alignas(64) constexpr auto kLaneBytes = [] {
  std::array<std::array<std::uint8_t, 64>, 65> table{};
  for (unsigned width = 0; width <= 64; ++width) {
    for (unsigned i = 0; i < 64; ++i) table[width][i] = static_cast<std::uint8_t>(i / 8 * width / 8 + i % 8);
  }
  return table;
}();

}  // namespace
}  // namespace optcol

OPTCOL_AVX512_BEGIN

namespace optcol {
namespace {

#include "encodings/kernels/generic.inc"

// A plane in each lane, so that no branch depends on the width.
Extent locate(BitPlanes planes, std::uint32_t k) {
  if (planes.width > 8) [[unlikely]]
    return generic::locate(planes, k);
  const __m512i order = _mm512_load_si512(kLaneBytes[std::size_t{planes.stride} * 8].data());
  const __m512i all = _mm512_permutexvar_epi8(order, _mm512_loadu_si512(planes.data));
  const auto used = static_cast<__mmask8>(_bzhi_u32(0xFF, planes.width));
  const __m512i bit = _mm512_set1_epi64(static_cast<std::int64_t>(1ULL << k));
  const __m512i below = _mm512_set1_epi64(static_cast<std::int64_t>((1ULL << k) - 1));
  const __m128i counts = _mm512_cvtepi64_epi16(_mm512_maskz_popcnt_epi64(used, _mm512_and_si512(all, below)));
  __m128i sum = _mm_madd_epi16(counts, _mm_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128));
  sum = _mm_add_epi32(sum, _mm_unpackhi_epi64(sum, sum));
  const auto halves = static_cast<std::uint64_t>(_mm_cvtsi128_si64(sum));
  return {static_cast<std::uint32_t>(halves + (halves >> 32)), _mm512_mask_test_epi64_mask(used, all, bit)};
}

void add_up(BitPlanes planes, std::uint32_t least, std::uint32_t start, std::uint32_t* sums) {
  if (planes.width > 8) [[unlikely]]
    return generic::add_up(planes, least, start, sums);
  const __m512i zero = _mm512_setzero_si512();
  __m512i numbers = zero;
  for (std::uint32_t j = planes.width; j-- > 0;) {
    numbers = _mm512_add_epi8(numbers, numbers);
    const auto plane = load<std::uint64_t>(planes.data + std::size_t{j} * planes.stride);
    numbers = _mm512_mask_sub_epi8(numbers, plane, numbers, _mm512_set1_epi8(-1));
  }
  __m512i carry = _mm512_set1_epi32(static_cast<int>(start));
  for (unsigned quarter = 0; quarter < 4; ++quarter, sums += 16) {
    __m512i run = _mm512_cvtepu8_epi32(_mm512_castsi512_si128(numbers));
    run = _mm512_add_epi32(run, _mm512_set1_epi32(static_cast<int>(least)));
    run = _mm512_add_epi32(run, _mm512_alignr_epi32(run, zero, 15));
    run = _mm512_add_epi32(run, _mm512_alignr_epi32(run, zero, 14));
    run = _mm512_add_epi32(run, _mm512_alignr_epi32(run, zero, 12));
    run = _mm512_add_epi32(run, _mm512_alignr_epi32(run, zero, 8));
    _mm512_storeu_si512(sums, _mm512_add_epi32(run, carry));
    carry = _mm512_add_epi32(carry, _mm512_permutexvar_epi32(_mm512_set1_epi32(15), run));
    numbers = _mm512_alignr_epi32(zero, numbers, 4);
  }
}

void unpack(const std::uint8_t* bits, unsigned width, std::uint64_t base, std::span<std::uint64_t> out) {
  if (width > 56) return generic::unpack(bits, width, base, out);
  const __m512i order = _mm512_load_si512(kLaneBytes[width].data());
  const __m512i starts =
      _mm512_mul_epu32(_mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7), _mm512_set1_epi64(width));
  const __m512i shifts = _mm512_and_si512(starts, _mm512_set1_epi64(7));
  const __m512i mask = _mm512_set1_epi64(static_cast<std::int64_t>(low_bits(width)));
  const __m512i bases = _mm512_set1_epi64(static_cast<std::int64_t>(base));
  for (std::size_t i = 0; i < out.size(); i += 8, bits += width) {
    const __m512i words = _mm512_srlv_epi64(_mm512_permutexvar_epi8(order, _mm512_loadu_si512(bits)), shifts);
    _mm512_storeu_si512(out.data() + i, _mm512_add_epi64(_mm512_and_si512(words, mask), bases));
  }
}

void merge(const std::uint8_t* bits, const std::uint64_t* others, const std::uint64_t* members,
           std::span<std::uint64_t> out) {
  for (std::size_t i = 0; i < out.size(); i += 8) {
    const __mmask8 mask = bits[i / 8];
    const __m512i rest = _mm512_maskz_expand_epi64(static_cast<__mmask8>(~mask), _mm512_loadu_si512(others));
    _mm512_storeu_si512(out.data() + i, _mm512_mask_expand_epi64(rest, mask, _mm512_loadu_si512(members)));
    members += _mm_popcnt_u32(mask);
    others += 8 - _mm_popcnt_u32(mask);
  }
}

void repeat(const std::uint8_t* bits, const std::uint64_t* values, std::span<std::uint64_t> out) {
  for (std::size_t i = 0; i < out.size(); i += 8) {
    // `values` points at the run of element i, so only the seven later bits move on from it.
    const std::uint32_t later = load<std::uint16_t>(bits + i / 8) >> 1 & 0xFF;
    const __m512i below =
        _mm512_and_si512(_mm512_set1_epi64(later), _mm512_setr_epi64(0, 1, 3, 7, 15, 31, 63, 127));
    _mm512_storeu_si512(out.data() + i,
                        _mm512_permutexvar_epi64(_mm512_popcnt_epi64(below), _mm512_loadu_si512(values)));
    values += _mm_popcnt_u32(later);
  }
}

// Calls `step(i, mask, count)` from the end, with kLanes bits from bit i on and the set bits before them.
template <unsigned kLanes, class Step>
void spread_steps(const std::uint8_t* bits, std::size_t count, std::size_t size, Step step) {
  for (std::size_t end = size; end > count;) {
    const std::size_t i = (end - 1) / kLanes * kLanes;
    const std::uint32_t mask = _bzhi_u32(load<std::uint16_t>(bits + i / 8), end - i);
    count -= _mm_popcnt_u32(mask);
    step(i, mask, count);
    end = i;
  }
}

struct Spread32 {
  void operator()(std::size_t i, std::uint32_t mask, std::size_t count) const {
    _mm512_storeu_si512(out + i, _mm512_maskz_expand_epi32(mask, _mm512_loadu_si512(out + count)));
  }
  std::uint32_t* out;
};

struct Spread64 {
  void operator()(std::size_t i, std::uint32_t mask, std::size_t count) const {
    _mm512_storeu_si512(out + i, _mm512_maskz_expand_epi64(mask, _mm512_loadu_si512(out + count)));
  }
  std::uint64_t* out;
};

struct SpreadEnds {
  void operator()(std::size_t i, std::uint32_t mask, std::size_t count) const {
    const __m512i upto =
        _mm512_setr_epi32(1, 3, 7, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767, 65535);
    const __m512i ranks =
        _mm512_popcnt_epi32(_mm512_and_si512(_mm512_set1_epi32(static_cast<int>(mask)), upto));
    const __m512i last = _mm512_set1_epi32(static_cast<int>(ends[count + 15]));
    _mm512_storeu_si512(ends + i,
                        _mm512_permutex2var_epi32(_mm512_loadu_si512(ends + count - 1), ranks, last));
  }
  std::uint32_t* ends;
};

void spread32(const std::uint8_t* bits, std::size_t count, std::span<std::uint32_t> out) {
  spread_steps<16>(bits, count, out.size(), Spread32{out.data()});
}

void spread64(const std::uint8_t* bits, std::size_t count, std::span<std::uint64_t> out) {
  spread_steps<8>(bits, count, out.size(), Spread64{out.data()});
}

void spread_ends(const std::uint8_t* bits, std::size_t count, std::span<std::uint32_t> ends) {
  spread_steps<16>(bits, count, ends.size(), SpreadEnds{ends.data()});
}

// The last 64 bytes of `text`, or all of it in the top lanes.
__m512i load_tail(std::string_view text) {
  const std::uint64_t inside = ~_bzhi_u64(~0ULL, 64 - std::min<std::size_t>(text.size(), 64));
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(text.data()) + text.size() - 64;
  return _mm512_maskz_loadu_epi8(inside, reinterpret_cast<const void*>(address));
}

void overlaps(std::string_view value, std::span<const std::string_view> others, Overlap* out) {
  const __m512i head = _mm512_loadu_si512(value.data());
  const __m512i tail = load_tail(value);
  for (const std::string_view other : others) {
    const std::size_t most = std::min(value.size(), other.size());
    const std::size_t front = _tzcnt_u64(_mm512_cmpneq_epi8_mask(head, _mm512_loadu_si512(other.data())));
    const std::size_t back = _lzcnt_u64(_mm512_cmpneq_epi8_mask(tail, load_tail(other)));
    const std::size_t prefix = std::min(front, most);
    *out++ = ((front | back) & 64) != 0 && most > 64
                 ? generic::overlap(value, other)
                 : Overlap{static_cast<std::uint16_t>(prefix),
                           static_cast<std::uint16_t>(std::min(back, most - prefix))};
  }
}

}  // namespace

const PageKernels& PageKernels::avx512() {
  static const PageKernels kTable{optcol::locate,      optcol::add_up,
                                  generic::count_bits, {optcol::unpack, optcol::merge, optcol::repeat},
                                  avx2().narrow,       optcol::spread32,
                                  optcol::spread64,    optcol::spread_ends,
                                  generic::gather,     generic::assemble,
                                  optcol::overlaps};
  return kTable;
}

}  // namespace optcol

OPTCOL_TARGET_END

#endif
