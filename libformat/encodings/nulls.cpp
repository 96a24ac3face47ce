#include "encodings/nulls.h"

#include "base/bits.h"
#include "encodings/kernels/kernels.h"
#include "types/types.h"

namespace optcol {
namespace {

// The values that are to be spread, and room after them for the nulls.
template <class T>
std::span<T> make_room(Buffer& data, std::uint32_t values, std::uint32_t rows) {
  return {data.extend<T>(rows - values) - values, rows};
}

// For the widths that have no kernel. Works from the end, so that nothing is overwritten before it has moved.
template <class T>
void spread_rare(const std::uint8_t* valid, std::size_t left, std::span<T> out) {
  for (std::size_t row = out.size(); row > left;) {
    --row;
    out[row] = get_bit(valid, row) ? out[--left] : T{0};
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

void spread_values(Column& column, std::uint32_t values, const std::uint8_t* valid, std::uint32_t rows) {
  column.rows -= values;
  Buffer& data = column.data;
  switch (value_width(column.type)) {
    case 0:
      if (is_bytes(column.type)) {
        page_kernels().spread_ends(valid, values, make_room<std::uint32_t>(column.offsets, values, rows));
      } else {
        spread_bits(column, values, valid, rows);
      }
      break;
    case 1:
      spread_rare(valid, values, make_room<std::uint8_t>(data, values, rows));
      break;
    case 2:
      spread_rare(valid, values, make_room<std::uint16_t>(data, values, rows));
      break;
    case 4:
      page_kernels().spread32(valid, values, make_room<std::uint32_t>(data, values, rows));
      break;
    case 8:
      page_kernels().spread64(valid, values, make_room<std::uint64_t>(data, values, rows));
      break;
    default:
      spread_rare(valid, values, make_room<Int128>(data, values, rows));
  }
  append_validity(column, valid, 0, rows, rows - values);
  column.rows += rows;
}

}  // namespace optcol
