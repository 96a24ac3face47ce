#include "encodings/value_pool.h"

#include <array>

#include "base/bits.h"
#include "encodings/kernels/kernels.h"
#include "encodings/page.h"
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

bool ValuePool::gather_strings(std::span<const std::uint32_t> places, std::size_t most_bytes, Column& out) {
  const Strings from{values.data.data(), values.offsets.as<std::uint32_t>()};
  std::uint32_t longest = longest_;
  for (std::size_t i = measured_; i < from.size(); ++i) longest = std::max(longest, from.length(i));
  measured_ = from.size();
  longest_ = longest;

  // Each round makes room for the longest value in every row, so the size need not be known first.
  auto* ends = out.offsets.extend<std::uint32_t>(places.size());
  const std::size_t together = std::max<std::size_t>(1, 8 * kPageBytes / longest);
  for (std::size_t first = 0; first < places.size(); first += together) {
    const auto some = places.subspan(first, std::min(together, places.size() - first));
    out.data.reserve(out.data.size() + some.size() * longest);
    const auto at = static_cast<std::uint32_t>(out.data.size());
    out.data.resize(page_kernels().gather(from, longest, some, out.data.data(), at, ends + first));
    if (out.data.size() > most_bytes) return false;
  }
  return true;
}

bool ValuePool::gather(std::span<const std::uint32_t> places, std::size_t most_bytes, Column& out,
                       const Column* same_nulls) {
  constexpr std::array kByWidth = {gather_fixed<std::uint8_t>, gather_fixed<std::uint16_t>,
                                   gather_fixed<std::uint32_t>, gather_fixed<std::uint64_t>,
                                   gather_fixed<Int128>};
  if (is_bytes(values.type)) {
    if (!gather_strings(places, most_bytes, out)) return false;
  } else if (values.type == TypeId::boolean) {
    gather_bits(values.data, places, out.rows, out.data);
  } else {
    kByWidth.at(std::countr_zero(value_width(values.type)))(values, places, out.data);
  }
  if (same_nulls != nullptr) {
    append_validity(out, same_nulls->validity.data(), 0, places.size(), same_nulls->nulls);
  } else {
    Buffer valid;
    if (values.nulls != 0) gather_bits(values.validity, places, 0, valid);
    const std::size_t nulls =
        values.nulls == 0 ? 0 : places.size() - count_bits(valid.data(), 0, places.size());
    append_validity(out, valid.data(), 0, places.size(), nulls);
  }
  out.rows += places.size();
  return true;
}

}  // namespace optcol
