#include "encodings/gather.h"

#include <array>

#include "base/bits.h"
#include "encodings/kernels/kernels.h"
#include "types/types.h"

namespace optcol {
namespace {

template <class T>
void gather_fixed(const Column& from, std::span<const std::uint32_t> places, Buffer& out) {
  const T* values = from.data.as<T>().data();
  T* to = out.extend<T>(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) to[i] = values[places[i]];
}

void gather_bits(const Buffer& from, std::span<const std::uint32_t> places, std::size_t held, Buffer& out) {
  append_words(out, held, places.size(), [&](std::size_t first) {
    std::uint64_t word = 0;
    for (std::size_t i = first; i < std::min(places.size(), first + 64); ++i) {
      word |= std::uint64_t{get_bit(from.data(), places[i])} << i % 64;
    }
    return word;
  });
}

}  // namespace

void gather_numbers(const Column& from, std::span<const std::uint32_t> places, Column& out) {
  const std::size_t width = value_width(from.type);
  if (width == 0) return gather_bits(from.data, places, out.rows, out.data);
  constexpr std::array kByWidth = {gather_fixed<std::uint8_t>, gather_fixed<std::uint16_t>,
                                   gather_fixed<std::uint32_t>, gather_fixed<std::uint64_t>,
                                   gather_fixed<Int128>};
  kByWidth.at(std::countr_zero(width))(from, places, out.data);
}

bool gather_rows(const Column& from, std::span<const std::uint32_t> places, std::size_t most_bytes,
                 Column& out) {
  if (is_bytes(from.type)) {
    const Strings values{from.data.data(), from.offsets.as<std::uint32_t>()};
    std::uint64_t end = out.data.size();
    std::uint32_t longest = 1;
    for (const std::uint32_t place : places) {
      end += values.length(place);
      longest = std::max(longest, values.length(place));
    }
    if (end > most_bytes) return false;
    auto* ends = out.offsets.extend<std::uint32_t>(places.size());
    const auto at = static_cast<std::uint32_t>(out.data.size());
    out.data.reserve(end + longest);
    out.data.resize(page_kernels().gather(values, longest, places, out.data.data(), at, ends));
  } else {
    gather_numbers(from, places, out);
  }
  Buffer valid;
  if (from.nulls != 0) gather_bits(from.validity, places, 0, valid);
  const std::size_t nulls = from.nulls == 0 ? 0 : places.size() - count_bits(valid.data(), 0, places.size());
  append_validity(out, valid.data(), 0, places.size(), nulls);
  out.rows += places.size();
  return true;
}

}  // namespace optcol
