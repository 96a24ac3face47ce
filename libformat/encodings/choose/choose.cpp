#include "encodings/choose/choose.h"

#include <algorithm>

#include "base/bits.h"
#include "types/types.h"

namespace optcol {
namespace {

// `value(row)` for each row that is not null.
template <class T, class Function>
Buffer without_nulls(const Column& column, Function value) {
  Buffer values;
  T* to = values.extend<T>(column.rows - column.nulls);
  const std::size_t rows = column.rows;
  if (column.nulls == 0) {
    for (std::size_t row = 0; row < rows; ++row) to[row] = value(row);
    return values;
  }
  const std::uint8_t* validity = column.validity.data();
  for (std::size_t row = 0; row < rows; ++row) {
    *to = value(row);
    to += get_bit(validity, row) ? 1 : 0;
  }
  return values;
}

template <class Stored, class T = std::int64_t>
Buffer widened(const Column& column) {
  const Stored* data = column.data.as<Stored>().data();
  return without_nulls<T>(column, [data](std::size_t row) { return static_cast<T>(data[row]); });
}

Buffer numbers_of(const Column& column) {
  const bool extend_sign = !is_unsigned(column.type) && !is_float(column.type);
  switch (value_width(column.type)) {
    case 0:
      return without_nulls<std::int64_t>(column,
                                         [&](std::size_t row) { return get_bit(column.data.data(), row); });
    case 1:
      return extend_sign ? widened<std::int8_t>(column) : widened<std::uint8_t>(column);
    case 2:
      return extend_sign ? widened<std::int16_t>(column) : widened<std::uint16_t>(column);
    case 4:
      return extend_sign ? widened<std::int32_t>(column) : widened<std::uint32_t>(column);
    case 8:
      return widened<std::int64_t>(column);
    default:
      return widened<Int128>(column);
  }
}

}  // namespace

bool still_suits(const Recipe& recipe, std::uint64_t rate, unsigned repeat_percent) noexcept {
  const std::uint64_t slack = recipe.searched_rate / 4 + 64;
  const bool same_rate = rate <= recipe.searched_rate + slack && rate + slack >= recipe.searched_rate;
  return same_rate && (recipe.order != Order::none || repeat_percent <= recipe.repeat_percent + 20);
}

EncodedChunk encode_chunk(const Column& column, const ChunkJob& job) {
  const Rows rows{column.rows, column.nulls == 0 ? nullptr : column.validity.data(), job.breaks};
  if (is_ragged(column.type)) {
    const std::uint32_t* ends = column.offsets.as<std::uint32_t>().data() + 1;
    const Buffer storage = without_nulls<std::int64_t>(column, [ends](std::size_t row) { return ends[row]; });
    return {std::nullopt, write_ends(storage.as<std::int64_t>(), rows), {}};
  }
  if (is_nested(column.type)) return {std::nullopt, write_present(rows), {}};
  if (is_bytes(column.type)) {
    const auto offsets = column.offsets.as<std::uint32_t>();
    if (column.nulls == 0) return encode_strings({column.data.data(), offsets}, rows, job);
    // Null rows are empty, so the values' bytes already lie side by side.
    Buffer starts = without_nulls<std::uint32_t>(column, [offsets](std::size_t row) { return offsets[row]; });
    starts.push(offsets.back());
    return encode_strings({column.data.data(), starts.as<std::uint32_t>()}, rows, job);
  }
  if (column.type == TypeId::decimal) {
    const Buffer storage = widened<Int128, Int128>(column);
    const auto values = storage.as<Int128>();
    if (std::any_of(values.begin(), values.end(),
                    [](Int128 v) { return v != static_cast<std::int64_t>(v); })) {
      return {std::nullopt, write_wide(values, rows), {}};
    }
  }
  if (column.nulls == 0 && value_width(column.type) == 8)
    return encode_numbers(column.type, column.data.as<std::int64_t>().first(column.rows), rows, job);
  const Buffer numbers = numbers_of(column);
  return encode_numbers(column.type, numbers.as<std::int64_t>(), rows, job);
}

}  // namespace optcol
