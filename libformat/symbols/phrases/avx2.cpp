#if defined(__x86_64__)

#include "base/kernels/x86.h"

#include <algorithm>
#include <cstring>

#include "base/bits.h"
#include "symbols/phrases/kernels.h"

OPTCOL_AVX2_BEGIN

namespace optcol::phrases {
namespace {

inline __m256i each_32(std::uint32_t value) { return _mm256_set1_epi32(static_cast<int>(value)); }
inline __m256i halves_32(std::uint32_t low, std::uint32_t high) {
  return _mm256_setr_m128i(_mm_set1_epi32(static_cast<int>(low)), _mm_set1_epi32(static_cast<int>(high)));
}

// Each half of a vector holds the four lengths that end in one word.
inline std::uint32_t symbol_lengths(const Vocabulary& index, const std::uint8_t* text) {
  const __m256i words = _mm256_broadcastsi128_si256(_mm_loadu_si128(reinterpret_cast<const __m128i*>(text)));
  const auto terms = [&](char at, std::size_t word) {
    const char z = -1;
    const __m256i order = _mm256_setr_epi8(0, z, z, z, 0, 1, z, z, 0, 1, 2, z, 0, 1, 2, 3,  //
                                           4, z, z, z, 4, 5, z, z, 4, 5, 6, z, 4, 5, 6, 7);
    const __m256i cut = _mm256_shuffle_epi8(words, _mm256_or_si256(order, _mm256_set1_epi8(at)));
    return _mm256_mullo_epi32(_mm256_xor_si256(cut, _mm256_srli_epi32(cut, 16)),
                              halves_32(kFactors[word], kFactors[word + 1]));
  };
  const __m256i low = terms(0, 0);
  const __m256i high = terms(8, 2);
  const __m256i whole_low = _mm256_shuffle_epi32(low, 0xFF);
  const __m256i whole_high = _mm256_shuffle_epi32(high, 0xFF);
  const __m256i swapped = _mm256_permute2x128_si256(whole_low, whole_low, 0x01);
  const __m256i before_low = _mm256_blend_epi32(_mm256_setzero_si256(), swapped, 0xF0);
  const __m256i before_high = _mm256_add_epi32(_mm256_add_epi32(whole_low, swapped),
                                               _mm256_permute2x128_si256(whole_high, whole_high, 0x08));
  const auto matches = [&](__m256i last, __m256i before, std::uint32_t first) {
    const auto seed = [first](std::uint32_t k) { return static_cast<int>(finish_hash(0, first + k)); };
    const __m256i seeds =
        _mm256_setr_epi32(seed(0), seed(1), seed(2), seed(3), seed(4), seed(5), seed(6), seed(7));
    const __m256i hashes = _mm256_add_epi32(_mm256_add_epi32(last, seeds), before);
    const __m256i buckets = _mm256_i32gather_epi32(reinterpret_cast<const int*>(index.tags()),
                                                   _mm256_srlv_epi32(hashes, each_32(index.shift())), 4);
    const __m256i twice = _mm256_setr_epi8(0, 1, 0, 1, 4, 5, 4, 5, 8, 9, 8, 9, 12, 13, 12, 13,  //
                                           0, 1, 0, 1, 4, 5, 4, 5, 8, 9, 8, 9, 12, 13, 12, 13);
    const __m256i tags = _mm256_or_si256(_mm256_shuffle_epi8(hashes, twice), each_32(0x8000'8000));
    const __m256i missing = _mm256_cmpeq_epi32(_mm256_cmpeq_epi16(buckets, tags), _mm256_setzero_si256());
    return static_cast<std::uint32_t>(_mm256_movemask_ps(_mm256_castsi256_ps(missing)));
  };
  return (matches(low, before_low, 1) << 1 | matches(high, before_high, 9) << 9) ^ 0x1'FFFE;
}

inline std::uint32_t common_bytes(const std::uint8_t* a, const std::uint8_t* b) {
  return _tzcnt_u32(differing_bytes(a, b));
}

inline std::uint32_t count_within(const std::uint32_t* eight, std::uint32_t most) {
  const __m256i within = _mm256_cmpeq_epi32(_mm256_max_epu32(load_256(eight), each_32(most)), each_32(most));
  return _tzcnt_u32(~static_cast<std::uint32_t>(_mm256_movemask_ps(_mm256_castsi256_ps(within))));
}

inline void copy_32(std::uint8_t* to, const std::uint8_t* from) { store_256(to, load_256(from)); }

inline __m256i in_both_halves(const void* from) {
  return _mm256_broadcastsi128_si256(_mm_loadu_si128(static_cast<const __m128i*>(from)));
}

inline std::uint32_t sum_widths(const Classes& classes, const std::uint8_t* stored, std::uint32_t count) {
  const __m256i widths = in_both_halves(classes.width.data());
  const __m256i pairs = load_256(stored);
  const __m256i evens =
      _mm256_setr_epi64x(0x0E0C0A0806040200, 0x1E1C1A1816141210, 0x2E2C2A2826242220, 0x3E3C3A3836343230);
  const auto widths_of = [&](__m256i nibbles, std::uint32_t below) {
    return _mm256_and_si256(_mm256_shuffle_epi8(widths, _mm256_and_si256(nibbles, _mm256_set1_epi8(15))),
                            _mm256_cmpgt_epi8(_mm256_set1_epi8(static_cast<char>(below)), evens));
  };
  const __m256i sums = _mm256_sad_epu8(
      _mm256_add_epi8(widths_of(pairs, count), widths_of(_mm256_srli_epi16(pairs, 4), count - 1)),
      _mm256_setzero_si256());
  const __m128i two = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
  return static_cast<std::uint32_t>(_mm_cvtsi128_si32(_mm_add_epi32(two, _mm_unpackhi_epi64(two, two))));
}

inline std::uint32_t clamp_32(const std::uint16_t* codes, std::uint32_t symbols, std::uint16_t* out) {
  const __m256i most = _mm256_set1_epi16(static_cast<short>(symbols));
  const auto sixteen = [&](std::size_t at) {
    const __m256i entries = _mm256_min_epu16(load_256(codes + at), most);
    store_256(out + at, entries);
    return _mm256_cmpeq_epi16(entries, most);
  };
  const __m256i low = sixteen(0);
  const __m256i others = _mm256_permute4x64_epi64(_mm256_packs_epi16(low, sixteen(16)), 0xD8);
  return static_cast<std::uint32_t>(_mm256_movemask_epi8(others));
}

// Unpacks 32 codes a step, into 16-bit lanes. The indices of eight lie within sixteen bytes.
class Unpacker {
 public:
  explicit Unpacker(const Classes& classes) : widths_(in_both_halves(classes.width.data())) {
    const __m256i split = _mm256_shuffle_epi8(
        load_256(classes.first.data()),
        _mm256_setr_epi64x(0x0E0C0A0806040200, 0x0F0D0B0907050301, 0x0E0C0A0806040200, 0x0F0D0B0907050301));
    low_firsts_ = _mm256_permute4x64_epi64(split, 0x88);
    high_firsts_ = _mm256_permute4x64_epi64(split, 0xDD);
    std::uint8_t masks[2][kClasses];
    for (std::size_t k = 0; k < kClasses; ++k) {
      masks[0][k] = static_cast<std::uint8_t>((1U << classes.width[k]) - 1);
      masks[1][k] = static_cast<std::uint8_t>(((1U << classes.width[k]) - 1) >> 8);
    }
    low_masks_ = in_both_halves(masks[0]);
    high_masks_ = in_both_halves(masks[1]);
  }

  [[gnu::always_inline]] void unpack(const std::uint8_t* stored, const std::uint8_t* indices,
                                     std::uint64_t& bit, std::uint16_t* out) const {
    // A class in each byte. Eighths 0 and 2 go to the low half, so that unpacking restores the order.
    const __m256i pairs = _mm256_cvtepu8_epi16(
        _mm_shuffle_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(stored)), 0xD8));
    const __m256i classes =
        _mm256_and_si256(_mm256_or_si256(pairs, _mm256_slli_epi16(pairs, 4)), _mm256_set1_epi8(15));
    const __m256i widths = _mm256_shuffle_epi8(widths_, classes);
    __m256i ends = _mm256_add_epi8(widths, _mm256_slli_epi64(widths, 8));
    ends = _mm256_add_epi8(ends, _mm256_slli_epi64(ends, 16));
    ends = _mm256_add_epi8(ends, _mm256_slli_epi64(ends, 32));
    const __m256i totals = _mm256_srli_epi64(ends, 56);
    const auto packed_totals = static_cast<std::uint64_t>(_mm_cvtsi128_si64(_mm_shuffle_epi8(
        _mm_or_si128(_mm256_castsi256_si128(totals), _mm_slli_epi64(_mm256_extracti128_si256(totals, 1), 16)),
        _mm_setr_epi8(0, 1, 2, 3, 8, 9, 10, 11, 0, 0, 0, 0, 0, 0, 0, 0))));
    // Where each eighth starts, from the byte in which the first does.
    const std::uint64_t starts = (packed_totals << 16 | bit % 8) * 0x0001'0001'0001'0001;
    const std::uint8_t* const from = indices + bit / 8;
    bit = bit / 8 * 8 + (starts >> 48) + (packed_totals >> 48);
    const __m256i spread = _mm256_shuffle_epi8(
        _mm256_set1_epi64x(static_cast<long long>(starts & 0x0007'0007'0007'0007)),
        _mm256_setr_epi64x(0, 0x0404040404040404, 0x0202020202020202, 0x0606060606060606));
    const __m256i offsets = _mm256_add_epi8(_mm256_sub_epi8(ends, widths), spread);
    const __m256i bytes = _mm256_and_si256(_mm256_srli_epi16(offsets, 3), _mm256_set1_epi8(15));
    const __m256i seconds = _mm256_add_epi8(bytes, _mm256_set1_epi8(1));
    const __m256i thirds = _mm256_add_epi8(bytes, _mm256_set1_epi8(2));
    const __m256i halved = _mm256_shuffle_epi8(_mm256_set1_epi64x(0x0102040810204080),
                                               _mm256_and_si256(offsets, _mm256_set1_epi8(7)));
    const __m256i low_firsts = _mm256_shuffle_epi8(low_firsts_, classes);
    const __m256i high_firsts = _mm256_shuffle_epi8(high_firsts_, classes);
    const __m256i low_masks = _mm256_shuffle_epi8(low_masks_, classes);
    const __m256i high_masks = _mm256_shuffle_epi8(high_masks_, classes);
    const auto sixteen = [&](auto join, unsigned shift) {
      const auto at = [&](unsigned k) {
        return reinterpret_cast<const __m128i*>(from + (starts >> (k + 3) & 0xFF));
      };
      const __m256i packed = _mm256_loadu2_m128i(at(shift + 16), at(shift));
      // Multiplying by 256 >> (offset % 8) shifts the first two bytes down, and the last two up.
      const __m256i half = join(halved, _mm256_setzero_si256());
      const __m256i factors = _mm256_add_epi16(half, half);
      const __m256i low = _mm256_srli_epi16(
          _mm256_mullo_epi16(_mm256_shuffle_epi8(packed, join(bytes, seconds)), factors), 8);
      const __m256i high = _mm256_mullo_epi16(_mm256_shuffle_epi8(packed, join(seconds, thirds)), factors);
      store_256(out + shift / 2,
                _mm256_add_epi16(_mm256_and_si256(_mm256_or_si256(low, high), join(low_masks, high_masks)),
                                 join(low_firsts, high_firsts)));
    };
    sixteen(JoinLow{}, 0);
    sixteen(JoinHigh{}, 32);
  }

 private:
  struct JoinLow {
    __m256i operator()(__m256i low, __m256i high) const { return _mm256_unpacklo_epi8(low, high); }
  };
  struct JoinHigh {
    __m256i operator()(__m256i low, __m256i high) const { return _mm256_unpackhi_epi8(low, high); }
  };

  __m256i widths_, low_firsts_, high_firsts_, low_masks_, high_masks_;
};

#include "symbols/phrases/decode.inc"
#include "symbols/phrases/parse.inc"
#include "symbols/phrases/search.inc"

}  // namespace

const Kernels& Kernels::avx2() { return kThisSet; }
const Kernels& Kernels::avx512() { return kThisSet; }

}  // namespace optcol::phrases

OPTCOL_TARGET_END

#endif
