// Decodes 64 codes of 8 bits at once. Only for kernels_avx512.cpp, in its target region.
//
// Permutes look up byte k of all 64 symbols in a plane (see BytePlanes). The 8 results are interleaved into
// words, and the words' spare bytes squeezed out.
#pragma once

#include "symbols/kernels/places_avx512.h"

namespace optcol::symbols {

template <std::size_t kByCode>
class PlaneDecoder {
 public:
  static Decoded one(const DecodeTable& table, const std::uint8_t* codes, std::uint32_t first,
                     std::uint32_t count, std::uint8_t* out) {
    PlaneDecoder decoder(table, out);
    Batch batch;
    std::size_t left = count;
    for (codes += first; left > 64; left -= 64, codes += 64) {
      decoder.prepare<false>(codes, 64, batch);
      decoder.write<false>(codes, batch, true);
    }
    decoder.prepare<true>(codes, left, batch);
    decoder.write<false>(codes, batch, left > 32);
    return decoder.finish(out, left);
  }

  static Decoded block(const DecodeTable& table, const std::uint8_t* codes, std::uint32_t first,
                       std::span<std::uint32_t> ends, std::uint32_t base, std::uint8_t* out) {
    PlaneDecoder decoder(table, out);
    Places<kTile> places;
    const auto position = [&] { return static_cast<std::uint32_t>(base + (decoder.out_ - out)); };
    const std::size_t last = ends.back();
    for (std::size_t at = first; !ends.empty(); at += kTile) {
      const std::size_t count = std::min(kTile, last - at);
      const auto here = ends.first(count_at_most(ends, at + count));
      ends = ends.subspan(here.size());
      if (here.empty() || here.front() == last) {
        decode_tile<false>(decoder, table.planes(), codes + at, count, nullptr);
        std::fill(here.begin(), here.end(), position());
        continue;
      }
      const std::uint32_t start = position();
      decode_tile<true>(decoder, table.planes(), codes + at, count, places.begin());
      look_up_near_ends(places.begin(), here, static_cast<std::uint32_t>(at), start);
      std::uint32_t all = 0;
      for (const std::uint32_t end : here) all |= end - start;
      if ((all & kAfterEscape) != 0) fail_last_escape();
    }
    return decoder.finish(out, last - first);
  }

  static constexpr DecodeKernel kKernel = {one, block};

 private:
  static constexpr std::uint16_t kAfterEscape = 0x8000;  // Added to a place at which no value may end.
  static constexpr std::size_t kTile = kAfterEscape / kMaxSymbolLength - 64;

  // What is known of 64 units before they are written.
  struct Batch {
    alignas(64) std::uint64_t keep[8];  // A byte a unit: which bytes of its word count.
    __m512i shapes;                     // Mixed.
    __m512i first_bytes;                // Mixed.
  };

  PlaneDecoder(const DecodeTable& table, std::uint8_t* out) : planes_(&table.planes()), out_(out) {}

  static __m512i by_shape(const std::uint8_t* table, __m512i shapes) {
    return _mm512_permutex2var_epi8(_mm512_load_si512(table), shapes, _mm512_load_si512(table + 64));
  }
  static __m512i by_code(const std::uint8_t* table, __m512i codes) {
    return _mm512_mask_blend_epi8(_mm512_movepi8_mask(codes), by_shape(table, codes),
                                  by_shape(table + 128, codes));
  }

  // Interleaving works within parts of 16 bytes. This order of the units makes up for that.
  static __m512i mix(__m512i units) {
    return _mm512_permutexvar_epi8(make_bytes([](unsigned i) { return i % 16 / 2 * 8 + i / 16 * 2 + i % 2; }),
                                   units);
  }

  // Batches are prepared two turns ahead, so that writing never waits for a mask.
  template <bool kPlaces>
  [[gnu::noinline]] static void decode_tile(PlaneDecoder& state, const BytePlanes& __restrict planes,
                                            const std::uint8_t* codes, std::size_t count,
                                            std::uint16_t* places) {
    constexpr std::size_t kAhead = 128;
    PlaneDecoder decoder = state;  // A copy can live in registers.
    decoder.planes_ = &planes;
    Batch ring[4];
    __m512i before{};
    for (std::size_t i = 0; i < count + kAhead; i += 64) {
      if (i < count) [[likely]] {
        Batch& batch = ring[i / 64 % 4];
        const __m512i shapes = count - i >= 64 ? decoder.prepare<false>(codes + i, 64, batch)
                                               : decoder.prepare<true>(codes + i, count - i, batch);
        if (kPlaces) {
          const __m512i marks =
              _mm512_maskz_mov_epi8(decoder.escapes_, _mm512_set1_epi8(static_cast<char>(kAfterEscape >> 8)));
          write_places(by_shape(decoder.planes_->lengths, shapes), marks, before, places + 1 + i);
        }
      }
      if (i >= kAhead) [[likely]] {
        decoder.write<(kByCode <= 3)>(codes + i - kAhead, ring[(i - kAhead) / 64 % 4], true);
      }
    }
    state = decoder;
  }

  // Returns the units' shapes. With kPartial, those from `count` on are empty.
  template <bool kPartial>
  [[gnu::always_inline]] __m512i prepare(const std::uint8_t* from, std::size_t count, Batch& batch) {
    const __m512i codes = _mm512_loadu_si512(from);
    const std::uint64_t live = _bzhi_u64(~std::uint64_t{0}, static_cast<unsigned>(count));
    const std::uint64_t carry = escapes_ >> 63;
    std::uint64_t found = _mm512_cmpeq_epi8_mask(codes, _mm512_set1_epi8(-1));
    asm("" : "+r"(found));  // In mask registers, the chain through `carry` would set the pace.
    escapes_ = found & ~carry & (kPartial ? live : ~std::uint64_t{0});
    // In a run of 255s, only every other one is an escape.
    while (const std::uint64_t doubled = escapes_ & escapes_ << 1) [[unlikely]] {
        escapes_ ^= _blsi_u64(doubled);
      }
    const __mmask64 literals = escapes_ << 1 | carry;
    const __m512i literal_shapes = (codes & _mm512_set1_epi8(static_cast<char>(BytePlanes::kNotAscii))) |
                                   _mm512_set1_epi8(BytePlanes::kEmptyShape + 1);
    __m512i shapes = _mm512_mask_mov_epi8(by_code(planes_->shapes, codes), literals, literal_shapes);
    if (kPartial) shapes = _mm512_mask_mov_epi8(_mm512_set1_epi8(BytePlanes::kEmptyShape), live, shapes);
    least_shapes_ = _mm512_min_epu8(least_shapes_, shapes);
    all_shapes_ |= shapes;
    _mm512_store_si512(batch.keep, by_shape(planes_->masks, shapes));
    asm("" : "+m"(batch.keep));  // Masks load faster from memory than they move out of a vector.
    if (kByCode < kMaxSymbolLength) batch.shapes = mix(shapes);
    batch.first_bytes = mix(_mm512_mask_mov_epi8(by_code(planes_->bytes[0], codes), literals, codes));
    return shapes;
  }

  template <bool kNarrow>
  [[gnu::always_inline]] void write(const std::uint8_t* from, const Batch& batch, bool both_halves) {
    const __m512i codes = mix(_mm512_loadu_si512(from));
    __m512i byte[kMaxSymbolLength];
    byte[0] = batch.first_bytes;
#pragma GCC unroll 7
    for (std::size_t k = 1; k < kMaxSymbolLength; ++k) {
      byte[k] = k < kByCode ? by_code(planes_->bytes[k], codes) : by_shape(planes_->bytes[k], batch.shapes);
    }
    put_half<kNarrow>(batch.keep, _mm512_unpacklo_epi8(byte[0], byte[1]),
                      _mm512_unpacklo_epi8(byte[2], byte[3]), _mm512_unpacklo_epi8(byte[4], byte[5]),
                      _mm512_unpacklo_epi8(byte[6], byte[7]));
    if (!both_halves) return;
    put_half<kNarrow>(batch.keep + 4, _mm512_unpackhi_epi8(byte[0], byte[1]),
                      _mm512_unpackhi_epi8(byte[2], byte[3]), _mm512_unpackhi_epi8(byte[4], byte[5]),
                      _mm512_unpackhi_epi8(byte[6], byte[7]));
  }

  // Writes 32 symbols, given their first, second, third and fourth pairs of bytes.
  template <bool kNarrow>
  [[gnu::always_inline]] void put_half(const std::uint64_t* keep, __m512i a, __m512i b, __m512i c,
                                       __m512i d) {
    put_quarter<kNarrow>(keep, _mm512_unpacklo_epi16(a, b), _mm512_unpacklo_epi16(c, d));
    put_quarter<kNarrow>(keep + 2, _mm512_unpackhi_epi16(a, b), _mm512_unpackhi_epi16(c, d));
  }

  template <bool kNarrow>
  [[gnu::always_inline]] void put_quarter(const std::uint64_t* keep, __m512i heads, __m512i tails) {
    put<kNarrow>(keep, _mm512_unpacklo_epi32(heads, tails));
    put<kNarrow>(keep + 1, _mm512_unpackhi_epi32(heads, tails));
  }

  // With kNarrow, 8 symbols are expected to fit 32 bytes, which take half as long to store.
  template <bool kNarrow>
  [[gnu::always_inline]] void put(const std::uint64_t* keep, __m512i words) {
    const __m512i packed = pack_words(*keep, words);
    const auto size = _mm_popcnt_u64(*keep);
    if (kNarrow && size <= 32) [[likely]] {
      _mm256_storeu_epi8(out_, _mm512_castsi512_si256(packed));
    } else {
      _mm512_storeu_si512(out_, packed);
    }
    out_ += size;
  }

  // The last batch had `count` units, modulo 64.
  [[gnu::always_inline]] Decoded finish(const std::uint8_t* start, std::size_t count) const {
    static_assert(BytePlanes::kUnknownShape == 0);
    if (_mm512_testn_epi8_mask(least_shapes_, least_shapes_) != 0) fail_unknown_code();
    if ((escapes_ >> (count - 1) % 64 & 1) != 0) fail_last_escape();
    return {static_cast<std::size_t>(out_ - start), _mm512_movepi8_mask(all_shapes_) == 0};
  }

  __m512i least_shapes_ = _mm512_set1_epi8(-1);
  __m512i all_shapes_{};
  const BytePlanes* planes_;
  std::uint8_t* out_;
  std::uint64_t escapes_ = 0;  // Among the last batch's units.
};

}  // namespace optcol::symbols
