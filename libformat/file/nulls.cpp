#include "file/nulls.h"

#include "base/bits.h"
#include "base/types.h"

namespace optcol {
namespace {

// Works from the end, so that nothing is overwritten before it has moved.
template <class T>
void spread_fixed(Buffer& data, std::uint32_t values, const std::uint8_t* valid, std::uint32_t rows) {
  T* first = data.extend<T>(rows - values) - values;
  for (std::size_t row = rows, left = values; row > left;) {
    const auto bit = static_cast<unsigned>(get_bit(valid, --row));
    left -= bit;
    first[row] = static_cast<T>(first[left] & (T{0} - bit));
  }
}

void spread_offsets(Buffer& offsets, std::uint32_t values, const std::uint8_t* valid, std::uint32_t rows) {
  std::uint32_t* first = offsets.extend<std::uint32_t>(rows - values) - values - 1;
  for (std::size_t row = rows, left = values; row > left;) {
    first[row] = first[left];
    left -= get_bit(valid, --row) ? 1 : 0;
  }
}

void spread_bits(Column& column, std::uint32_t values, const std::uint8_t* valid, std::uint32_t rows) {
  append_same_bits(column.data, column.rows + values, false, rows - values);
  std::uint8_t* bits = column.data.data();
  for (std::size_t row = rows, left = values; row > left;) {
    const bool bit = get_bit(valid, --row);
    left -= bit ? 1 : 0;
    set_bit(bits, column.rows + row, bit && get_bit(bits, column.rows + left));
  }
}

}  // namespace

void append_validity(Column& column, const std::uint8_t* valid, std::size_t rows, std::size_t nulls) {
  if (nulls == 0) return extend_validity(column, true, rows);
  if (column.nulls == 0) append_same_bits(column.validity, 0, true, column.rows);
  append_bits(column.validity, column.rows, valid, 0, rows);
  column.nulls += nulls;
}

void spread_values(Column& column, std::uint32_t values, const std::uint8_t* valid, std::uint32_t rows) {
  column.rows -= values;
  switch (value_width(column.type)) {
    case 0:
      is_bytes(column.type) ? spread_offsets(column.offsets, values, valid, rows)
                            : spread_bits(column, values, valid, rows);
      break;
    case 1:
      spread_fixed<std::uint8_t>(column.data, values, valid, rows);
      break;
    case 2:
      spread_fixed<std::uint16_t>(column.data, values, valid, rows);
      break;
    case 4:
      spread_fixed<std::uint32_t>(column.data, values, valid, rows);
      break;
    case 8:
      spread_fixed<std::uint64_t>(column.data, values, valid, rows);
      break;
    default:
      spread_fixed<UInt128>(column.data, values, valid, rows);
  }
  append_validity(column, valid, rows, rows - values);
  column.rows += rows;
}

void append_nulls(Column& column, std::size_t count) {
  if (is_bytes(column.type)) {
    std::fill_n(column.offsets.extend<std::uint32_t>(count), count,
                static_cast<std::uint32_t>(column.data.size()));
  } else if (column.type == TypeId::boolean) {
    append_same_bits(column.data, column.rows, false, count);
  } else {
    const std::size_t bytes = count * value_width(column.type);
    std::memset(column.data.extend(bytes), 0, bytes);
  }
  extend_validity(column, false, count);
  column.rows += count;
}

}  // namespace optcol
