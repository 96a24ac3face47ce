// Copies symbols 8 at a time, for a table whose symbols have no zero byte. Only for kernels_avx512.cpp.
#pragma once

#include "symbols/kernels/places_avx512.h"

namespace optcol::symbols {

struct WordPacker {
  // As WordDecoder::copy().
  template <bool kPlaces>
  static std::size_t copy(const DecodeTable& table, const std::uint16_t* entries, std::size_t count,
                          std::uint8_t* out, std::uint16_t* places, std::uint64_t& seen) {
    const std::uint64_t* const all_words = table.words();
    alignas(64) std::uint64_t masks[kWordTile / 8];
    __m512i all{};
    std::size_t size = 0;
    std::size_t i = 0;
    for (; i < count; i += 8) {
      const __m512i words = _mm512_inserti64x4(_mm512_castsi256_si512(gather(all_words, entries + i)),
                                               gather(all_words, entries + i + 4), 1);
      const __mmask64 keep = _mm512_test_epi8_mask(words | _mm512_set1_epi64(1), _mm512_set1_epi8(-1));
      _mm512_storeu_si512(out + size, pack_words(keep, words));
      size += _mm_popcnt_u64(keep);
      all |= words;
      if (kPlaces) masks[i / 8] = keep;
    }
    seen |= _mm512_movepi8_mask(all) != 0 ? kHighBits : 0;
    __m512i before{};
    for (std::size_t k = 0; kPlaces && k < count; k += 64) {
      // The masks 1, 3, 7 and so on to 255 differ in their bits 1 to 7.
      const __m512i bits = _mm512_srli_epi16(_mm512_load_si512(masks + k / 8), 1);
      const __m512i lengths = _mm512_permutex2var_epi8(
          make_bytes([](unsigned m) { return 1 + std::bit_width(m); }), bits, _mm512_set1_epi8(8));
      write_places(lengths, __m512i{}, before, places + 1 + k);
    }
    return size - (i - count);  // Entry 0 fills the last round.
  }

 private:
  // Merging loads beat the gather instruction, by far where microcode makes that slow.
  static __m256i gather(const std::uint64_t* table, const std::uint16_t* entries) {
    const auto word = [&](std::size_t k) { return static_cast<long long>(table[entries[k]]); };
    __m256i words = _mm256_set1_epi64x(word(0));
    words = _mm256_mask_set1_epi64(words, 2, word(1));
    words = _mm256_mask_set1_epi64(words, 4, word(2));
    return _mm256_mask_set1_epi64(words, 8, word(3));
  }
};

}  // namespace optcol::symbols
