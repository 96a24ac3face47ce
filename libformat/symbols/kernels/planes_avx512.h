// Decodes 64 codes of 8 bits at once with AVX-512 VBMI2. See lanes.h for how to include this.
//
// Byte k of all symbols is a plane of 256 bytes, which two permutes look up. The 8 planes' results are
// interleaved into 8-byte symbols, and their spare bytes squeezed out.
#pragma once

#include <immintrin.h>

#include "symbols/kernels/lanes.h"

namespace optcol::symbols {

// Each end becomes base + places[end - at]. Sixteen that lie within 128 units take two permutes.
template <class Isa>
void look_up_near_ends(const std::uint16_t* places, std::span<std::uint32_t> ends, std::uint32_t at,
                       std::uint32_t base) {
  if (ends.size() >= 16 && ends.back() - ends.front() < 6 * ends.size()) {
    for (; ends.size() >= 16; ends = ends.subspan(16)) {
      if (ends[15] - ends[0] >= 128) [[unlikely]] {
        look_up_each_end(places, ends.first(16), at, base);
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
  look_up_each_end(places, ends, at, base);
}

template <class Isa>
class PlaneDecoder {
 public:
  static Decoded one(const Dictionary& dictionary, const std::uint8_t* codes, std::uint32_t first,
                     std::uint32_t count, std::uint8_t* out) {
    PlaneDecoder decoder(dictionary, out);
    codes += first;
    for (; count > 64; count -= 64, codes += 64) decoder.step(codes, ~std::uint64_t{0});
    decoder.step(codes, _bzhi_u64(~std::uint64_t{0}, count));
    return decoder.finish(out, count);
  }

  static Decoded block(const Dictionary& dictionary, const std::uint8_t* codes, std::uint32_t first,
                       std::span<std::uint32_t> ends, std::uint32_t base, std::uint8_t* out) {
    constexpr std::size_t kTile = 2048;
    // places[i] is the number of the tile's bytes before unit i; kCut is added after an escape.
    alignas(64) std::uint16_t room[32 + kTile + 128];
    std::uint16_t* const places = room + 31;
    places[0] = 0;
    PlaneDecoder decoder(dictionary, out);
    const std::size_t last = ends.back();
    std::size_t count = 0;
    for (std::size_t at = first; !ends.empty(); at += count) {
      count = std::min(kTile, last - at);
      const auto here = ends.first(count_at_most(ends, at + count));
      ends = ends.subspan(here.size());
      const bool inner_ends = !here.empty() && here.front() != last;
      const auto start = static_cast<std::uint32_t>(base + (decoder.out_ - out));
      const std::uint8_t* const tile = decoder.out_;
      for (std::size_t i = 0; i < count; i += 64) {
        const auto before = static_cast<short>(decoder.out_ - tile);
        const auto left = static_cast<unsigned>(std::min<std::size_t>(64, count - i));
        const __m512i lengths = decoder.step(codes + at + i, _bzhi_u64(~std::uint64_t{0}, left));
        if (inner_ends) decoder.write_places(lengths, before, places + 1 + i);
      }
      if (inner_ends) {
        Isa::look_up_ends(places, here, static_cast<std::uint32_t>(at), start);
        std::uint32_t most = 0;
        for (const std::uint32_t end : here) most |= end - start;
        if ((most & kCut) != 0) fail_last_escape();
      } else {
        std::fill(here.begin(), here.end(), static_cast<std::uint32_t>(base + (decoder.out_ - out)));
      }
    }
    return decoder.finish(out, (last - first - 1) % 64 + 1);
  }

 private:
  using Vector = typename Isa::Vector;
  static constexpr std::uint16_t kCut = 0x8000;

  PlaneDecoder(const Dictionary& dictionary, std::uint8_t* out) : planes_(dictionary.planes()), out_(out) {}

  template <std::size_t... kIndex, class Function>
  static __m512i bytes(Function function, std::index_sequence<kIndex...> /*indexes*/) {
    return __m512i(Vector{static_cast<std::uint8_t>(function(kIndex))...});
  }
  template <class Function>
  static __m512i bytes(Function function) {
    return bytes(function, std::make_index_sequence<64>{});
  }

  __m512i look_up(std::size_t plane, __m512i codes, __mmask64 low, __mmask64 high) const {
    const auto* const part = reinterpret_cast<const __m512i*>(planes_ + 256 * plane);
    return _mm512_mask2_permutex2var_epi8(
        part[2], _mm512_mask2_permutex2var_epi8(part[0], codes, low, part[1]), high, part[3]);
  }

  // Decodes the `live` ones of 64 units, and returns the length of each.
  [[gnu::always_inline]] __m512i step(const std::uint8_t* from, std::uint64_t live) {
    const __m512i codes = _mm512_loadu_si512(from);
    const std::uint64_t carry = escapes_ >> 63;
    escapes_ = _mm512_cmpeq_epi8_mask(codes, _mm512_set1_epi8(-1)) & live & ~carry;
    // In a run of 255s, only every other one is an escape.
    while (const std::uint64_t doubled = escapes_ & escapes_ << 1) [[unlikely]] {
        escapes_ ^= _blsi_u64(doubled);
      }
    const __mmask64 literals = (escapes_ << 1 | carry) & live;
    const __mmask64 high = _mm512_movepi8_mask(codes);

    const __m512i literal_info =
        _mm512_mask_blend_epi8(high, _mm512_set1_epi8(1), _mm512_set1_epi8(1 | Dictionary::kNotAscii));
    const __m512i info = _mm512_maskz_mov_epi8(
        live, _mm512_mask_mov_epi8(look_up(8, codes, ~high, high), literals, literal_info));
    flags_ |= info;
    alignas(64) std::uint64_t keep[8];
    const __m512i keep_by_length = _mm512_broadcast_i32x4(_mm_set_epi64x(0xFF, 0x7F3F1F0F07030100));
    _mm512_store_si512(keep, _mm512_shuffle_epi8(keep_by_length, info));
    asm("" : "+m"(keep));  // Masks load faster from memory than they move out of a vector.

    // Interleaving works within parts of 16 bytes. This order of the codes makes up for that.
    const __m512i order = bytes([](std::size_t i) { return i % 16 / 2 * 8 + i / 16 * 2 + i % 2; });
    const __m512i mixed = _mm512_permutexvar_epi8(order, codes);
    const __mmask64 mixed_high = _mm512_movepi8_mask(mixed);
    const __mmask64 mixed_low = _knot_mask64(mixed_high);
    __m512i plane[8];
    plane[0] =
        _mm512_permutexvar_epi8(order, _mm512_mask_mov_epi8(look_up(0, codes, ~high, high), literals, codes));
#pragma GCC unroll 7
    for (std::size_t k = 1; k < 8; ++k) plane[k] = look_up(k, mixed, mixed_low, mixed_high);
    put_half(keep, _mm512_unpacklo_epi8(plane[0], plane[1]), _mm512_unpacklo_epi8(plane[2], plane[3]),
             _mm512_unpacklo_epi8(plane[4], plane[5]), _mm512_unpacklo_epi8(plane[6], plane[7]));
    put_half(keep + 4, _mm512_unpackhi_epi8(plane[0], plane[1]), _mm512_unpackhi_epi8(plane[2], plane[3]),
             _mm512_unpackhi_epi8(plane[4], plane[5]), _mm512_unpackhi_epi8(plane[6], plane[7]));
    return info & _mm512_set1_epi8(15);
  }

  // Writes 32 symbols, given their first, second, third and fourth pairs of bytes.
  [[gnu::always_inline]] void put_half(const std::uint64_t* keep, __m512i a, __m512i b, __m512i c,
                                       __m512i d) {
    put_quarter(keep, _mm512_unpacklo_epi16(a, b), _mm512_unpacklo_epi16(c, d));
    put_quarter(keep + 2, _mm512_unpackhi_epi16(a, b), _mm512_unpackhi_epi16(c, d));
  }

  [[gnu::always_inline]] void put_quarter(const std::uint64_t* keep, __m512i heads, __m512i tails) {
    put(keep[0], _mm512_unpacklo_epi32(heads, tails));
    put(keep[1], _mm512_unpackhi_epi32(heads, tails));
  }

  // Merging into the source avoids the false dependency that the zeroing form has on Zen.
  [[gnu::always_inline]] void put(std::uint64_t keep, __m512i symbols) {
    _mm512_storeu_si512(out_, _mm512_mask_compress_epi8(symbols, keep, symbols));
    out_ += _mm_popcnt_u64(keep);
  }

  // Writes the sums of the last step's lengths, from `before` on.
  [[gnu::always_inline]] void write_places(__m512i lengths, short before, std::uint16_t* places) const {
    const __m512i sums = _mm512_mullo_epi64(lengths, _mm512_set1_epi8(1));  // Within each group of 8.
    const __m512i earlier_totals = _mm512_maskz_permutexvar_epi8(
        0x7F3F1F0F07030100, bytes([](std::size_t i) { return i % 8 * 8 + 7; }), sums);
    const __m512i starts =
        _mm512_add_epi16(_mm512_sad_epu8(earlier_totals, __m512i{}), _mm512_set1_epi16(before));
    const __m512i cuts = _mm512_maskz_mov_epi8(escapes_, _mm512_set1_epi8(static_cast<char>(kCut >> 8)));
    const __m512i pairs = bytes([](std::size_t i) { return i / 2 + i % 2 * 64; });
    const __m512i groups = bytes([](std::size_t i) { return i / 16 * 8 + i % 2; });
    const __m512i half = _mm512_set1_epi8(32);
    _mm512_store_si512(places, _mm512_add_epi16(_mm512_permutex2var_epi8(sums, pairs, cuts),
                                                _mm512_permutexvar_epi8(groups, starts)));
    _mm512_store_si512(places + 32, _mm512_add_epi16(_mm512_permutex2var_epi8(sums, pairs | half, cuts),
                                                     _mm512_permutexvar_epi8(groups | half, starts)));
  }

  // `count` is the number of units in the last step.
  Decoded finish(const std::uint8_t* start, std::size_t count) const {
    if (_mm512_test_epi8_mask(flags_, _mm512_set1_epi8(Dictionary::kUnknown)) != 0) fail_unknown_code();
    if ((escapes_ >> (count - 1) % 64 & 1) != 0) fail_last_escape();
    return {static_cast<std::size_t>(out_ - start),
            _mm512_test_epi8_mask(flags_, _mm512_set1_epi8(Dictionary::kNotAscii)) == 0};
  }

  __m512i flags_{};
  const std::uint8_t* planes_;
  std::uint8_t* out_;
  std::uint64_t escapes_ = 0;  // Of the last step.
};

}  // namespace optcol::symbols
