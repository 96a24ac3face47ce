// What the AVX-512 decoders of both widths share. Only for kernels_avx512.cpp, in its target region.
#pragma once

#include <immintrin.h>

#include "symbols/kernels/kernels.h"

namespace optcol::symbols {

// The constant whose byte i is function(i).
template <class Function, std::size_t... kIndex>
[[gnu::always_inline]] inline __m512i make_bytes(Function function,
                                                 std::index_sequence<kIndex...> /*indexes*/) {
  using Bytes64 = std::uint8_t __attribute__((vector_size(64)));
  return __m512i(Bytes64{static_cast<std::uint8_t>(function(kIndex))...});
}
template <class Function>
[[gnu::always_inline]] inline __m512i make_bytes(Function function) {
  return make_bytes(function, std::make_index_sequence<64>{});
}

// Moves the kept bytes to the front. Merging into the source avoids a false dependency on Zen.
[[gnu::always_inline]] inline __m512i pack_words(__mmask64 keep, __m512i words) {
  return _mm512_mask_compress_epi8(words, keep, words);
}

// Writes the running sums of 64 lengths, plus 256 times `marks`. Each word of `before` holds the sum so far.
[[gnu::always_inline]] inline void write_places(__m512i lengths, __m512i marks, __m512i& before,
                                                std::uint16_t* places) {
  const __m512i sums = _mm512_mullo_epi64(lengths, _mm512_set1_epi8(1));  // Within each word.
  const __m512i totals = _mm512_permutexvar_epi8(_mm512_set1_epi64(0x3F372F271F170F07), sums);
  const __m512i earlier = make_bytes([](unsigned i) { return i % 8 < i / 8 ? 255 : 0; });
  const __m512i starts = before + _mm512_sad_epu8(totals & earlier, __m512i{});
  before += _mm512_sad_epu8(totals, __m512i{});
  const __m512i pairs = make_bytes([](unsigned i) { return i / 2 + i % 2 * 64; });
  const __m512i words = make_bytes([](unsigned i) { return i / 16 * 8 + i % 2; });
  const __m512i half = _mm512_set1_epi8(32);
  _mm512_store_si512(places, _mm512_add_epi16(_mm512_permutex2var_epi8(sums, pairs, marks),
                                              _mm512_permutexvar_epi8(words, starts)));
  _mm512_store_si512(places + 32, _mm512_add_epi16(_mm512_permutex2var_epi8(sums, pairs | half, marks),
                                                   _mm512_permutexvar_epi8(words | half, starts)));
}

// Each end becomes base + places[end - at]. Sixteen that lie within 128 units take two permutes.
inline void look_up_near_ends(const std::uint16_t* places, std::span<std::uint32_t> ends, std::uint32_t at,
                              std::uint32_t base) {
  if (ends.size() >= 16 && ends.back() - ends.front() < 6 * ends.size()) {
    for (; ends.size() >= 16; ends = ends.subspan(16)) {
      if (ends[15] - ends[0] >= 128) [[unlikely]] {
        look_up_each_end<false>(places, ends.first(16), at, base);
        continue;
      }
      const std::uint16_t* const window = places + (ends[0] - at);
      const __m512i units =
          _mm512_sub_epi32(_mm512_loadu_si512(ends.data()), _mm512_set1_epi32(static_cast<int>(ends[0])));
      const __m512i near = _mm512_maskz_permutex2var_epi16(0x55555555, _mm512_loadu_si512(window), units,
                                                           _mm512_loadu_si512(window + 32));
      const __m512i far = _mm512_maskz_permutex2var_epi16(0x55555555, _mm512_loadu_si512(window + 64), units,
                                                          _mm512_loadu_si512(window + 96));
      const __m512i found =
          _mm512_mask_mov_epi32(near, _mm512_test_epi32_mask(units, _mm512_set1_epi32(64)), far);
      _mm512_storeu_si512(ends.data(), _mm512_add_epi32(found, _mm512_set1_epi32(static_cast<int>(base))));
    }
  }
  look_up_each_end<false>(places, ends, at, base);
}

}  // namespace optcol::symbols
