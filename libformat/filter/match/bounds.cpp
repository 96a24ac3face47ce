#include "filter/match/bounds.h"

#include <algorithm>

namespace optcol::filter {
namespace {

// These two require a column with at least one value.
std::pair<Int128, Int128> number_extremes(const Column& column) {
  std::pair<Int128, Int128> result;
  visit_numbers(column, [&](auto values) {
    std::size_t first = 0;
    while (column.is_null(first)) ++first;
    auto least = key_of(values[first]);
    auto greatest = least;
    const auto add = [&](auto value) {
      least = std::min(least, key_of(value));
      greatest = std::max(greatest, key_of(value));
    };
    if (column.nulls == 0) {
      for (const auto value : values) add(value);
    } else {
      for (std::size_t i = first; i < values.size(); ++i)
        add(values[get_bit(column.validity.data(), i) ? i : first]);
    }
    result = {least, greatest};
  });
  return result;
}

// Both are padded. Unlike memcmp, it is quick when they differ early.
bool padded_less(std::string_view a, std::string_view b) noexcept {
  const std::size_t size = std::min(a.size(), b.size());
  for (std::size_t i = 0; i < size; i += 8) {
    const std::uint64_t difference = load<std::uint64_t>(a.data() + i) ^ load<std::uint64_t>(b.data() + i);
    if (difference == 0) continue;
    const std::size_t at = i + std::countr_zero(difference) / 8;
    if (at >= size) break;
    return static_cast<std::uint8_t>(a[at]) < static_cast<std::uint8_t>(b[at]);
  }
  return a.size() < b.size();
}

struct StringExtremes {
  explicit StringExtremes(const Column& column) {
    std::size_t row = 0;
    while (column.is_null(row)) ++row;
    const std::string_view first = least = greatest = column.bytes(row);
    std::string_view last = first;
    for (; row < column.rows; ++row) {
      if (column.is_null(row)) continue;
      last = column.bytes(row);
      if (padded_less(last, least)) least = last;
      if (padded_less(greatest, last)) greatest = last;
    }
    looks_sorted = std::minmax(first, last) == std::minmax(least, greatest);
  }

  std::string_view least;
  std::string_view greatest;
  bool looks_sorted;
};

void write_string_bounds(const Column& column, Buffer& out) {
  constexpr std::size_t kLongest = 1024;
  const auto [least, greatest, looks_sorted] = StringExtremes(column);
  const std::size_t common =
      std::mismatch(least.begin(), least.end(), greatest.begin(), greatest.end()).first - least.begin();
  // Only the bounds of sorted chunks lie so close together that more bytes would tell them apart.
  const std::size_t kept = std::min(kLongest, common + (looks_sorted ? 48 : 6));
  std::string upper(greatest.substr(0, kept));
  if (greatest.size() > kept) {
    while (upper.ends_with('\xFF')) upper.pop_back();
    if (upper.empty()) return;
    upper.back() = static_cast<char>(static_cast<std::uint8_t>(upper.back()) + 1);
  }
  const std::string_view lower = least.substr(0, kept);
  const std::size_t shared =
      std::mismatch(lower.begin(), lower.end(), upper.begin(), upper.end()).first - lower.begin();
  put_varint(out, shared);
  put_blob(out, lower);
  out.append(std::string_view(upper).substr(shared));
}

Int128 sign_extended(UInt128 bits, std::size_t bytes) {
  return static_cast<Int128>(bits << (128 - 8 * bytes)) >> (128 - 8 * bytes);
}

Int128 read_key(Bytes bytes) {
  UInt128 bits = 0;
  std::memcpy(&bits, bytes.data(), bytes.size());
  return sign_extended(bits, bytes.size());
}

}  // namespace

Buffer write_bounds(const Column& values) {
  Buffer out;
  if (is_bytes(values.type)) {
    write_string_bounds(values, out);
    return out;
  }
  const auto [least, greatest] = number_extremes(values);
  std::size_t size = 1;
  while (sign_extended(least, size) != least || sign_extended(greatest, size) != greatest) ++size;
  out.append(&least, size);
  out.append(&greatest, size);
  return out;
}

std::optional<Bounds> Bounds::parse(Bytes stored, TypeId type) {
  if (stored.empty()) return std::nullopt;
  Bounds bounds;
  if (is_bytes(type)) {
    ByteReader in(stored);
    const std::uint64_t shared = in.varint();
    bounds.least_bytes = text_of(in.blob());
    if (shared > bounds.least_bytes.size()) {
      corrupt("the greatest value takes {} bytes of the least, which has {}", shared,
              bounds.least_bytes.size());
    }
    bounds.greatest_bytes = bounds.least_bytes.substr(0, shared).append(text_of(in.rest()));
  } else {
    if (stored.size() % 2 != 0 || stored.size() > 2 * sizeof(Int128)) {
      corrupt("{} bytes are not two integers of 1 to 16 bytes", stored.size());
    }
    bounds.least = read_key(stored.first(stored.size() / 2));
    bounds.greatest = read_key(stored.last(stored.size() / 2));
  }
  if (bounds.least > bounds.greatest || bounds.least_bytes > bounds.greatest_bytes) {
    corrupt("the least value is above the greatest");
  }
  return bounds;
}

void Bounds::check(const Column& values) const {
  if (values.nulls == values.rows) return;
  bool hold = false;
  if (is_bytes(values.type)) {
    const StringExtremes found(values);
    hold = least_bytes <= found.least && found.greatest <= greatest_bytes;
  } else {
    const auto found = number_extremes(values);
    hold = least <= found.first && found.second <= greatest;
  }
  if (!hold) corrupt("a value lies outside them");
}

}  // namespace optcol::filter
