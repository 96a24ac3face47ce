#include "arrow/import_column.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/bits.h"
#include "base/fail.h"
#include "types/types.h"

namespace optcol::arrow {
namespace {

using Storage = ArrayFormat::Storage;

[[noreturn]] void malformed(std::string_view what) {
  fail(Error::Kind::input, "the Arrow array is malformed: {}", what);
}

const std::uint8_t* buffer(const ArrowArray& array, std::int64_t number) noexcept {
  return static_cast<const std::uint8_t*>(array.buffers[number]);
}

// Arrow only recommends alignment.
template <class T>
T element(const ArrowArray& array, std::size_t position, std::int64_t number = 1) noexcept {
  return load<T>(buffer(array, number) + position * sizeof(T));
}

void check_shape(const ArrowArray& array, Storage storage, std::size_t width) {
  if (array.length < 0 || array.offset < 0) malformed("its length or offset is negative");
  if (storage == Storage::nulls) return;
  const bool variable = storage == Storage::offsets || storage == Storage::views;
  const bool needs_values = array.length > 0 && (storage != Storage::fixed_binary || width > 0);
  if (array.n_buffers < (variable ? 3 : 2) || (needs_values && array.buffers[1] == nullptr)) {
    malformed("a buffer is missing");
  }
}

const ArrowArray& values_of(const ArrayFormat& layout, const ArrowArray& array) {
  if (!layout.index) return array;
  if (array.dictionary == nullptr) malformed("its dictionary is missing");
  return *array.dictionary;
}

}  // namespace

bool is_null_at(const ArrowArray& array, std::size_t position) noexcept {
  return array.null_count != 0 && array.n_buffers > 0 && array.buffers[0] != nullptr &&
         !get_bit(buffer(array, 0), position);
}

ColumnImporter::ColumnImporter(const ArrayFormat& layout, const ArrowArray& array, std::size_t rows)
    : layout_(layout), array_(array), values_(values_of(layout, array)) {
  if (layout.index) check_shape(array, Storage::fixed, 0);
  check_shape(values_, layout.storage, layout.width);
  if (std::cmp_less(array.length, rows)) malformed("it is shorter than its batch");
}

// Whether rows lie side by side, with no nulls among them.
bool ColumnImporter::is_dense() const noexcept {
  return !layout_.index && layout_.storage != Storage::nulls &&
         (array_.null_count == 0 || array_.buffers[0] == nullptr);
}

// A negative index becomes a huge one.
std::uint64_t ColumnImporter::index_at(std::size_t position) const {
  const auto widened = [&]<class T>(T) { return static_cast<std::uint64_t>(element<T>(array_, position)); };
  return with_integer_type(layout_.index.value_or(TypeId::int32), widened);
}

std::size_t ColumnImporter::slot(std::size_t row) const {
  std::size_t position = array_.offset + row;
  if (layout_.storage == Storage::nulls || is_null_at(array_, position)) return kNull;
  if (!layout_.index) return position;
  const std::uint64_t index = index_at(position);
  if (std::cmp_greater_equal(index, values_.length)) malformed("an index lies outside its dictionary");
  position = values_.offset + index;
  return is_null_at(values_, position) ? kNull : position;
}

std::int64_t ColumnImporter::offset_at(std::size_t slot) const {
  return layout_.width == 4 ? element<std::int32_t>(values_, slot) : element<std::int64_t>(values_, slot);
}

// view = length:i32, then the bytes if there are at most 12, or else prefix:4 block:i32 offset:i32
// The blocks follow the views, and the last buffer gives their sizes.
std::string_view ColumnImporter::view_at(std::size_t slot) const {
  const std::uint8_t* view = buffer(values_, 1) + 16 * slot;
  const std::size_t length = load<std::uint32_t>(view);
  if (length <= 12) return {reinterpret_cast<const char*>(view + 4), length};
  const std::int64_t block = load<std::uint32_t>(view + 8);
  const std::size_t offset = load<std::uint32_t>(view + 12);
  if (block >= values_.n_buffers - 3 ||
      std::cmp_greater(offset + length, element<std::int64_t>(values_, block, values_.n_buffers - 1))) {
    malformed("a view lies outside its buffers");
  }
  return {reinterpret_cast<const char*>(buffer(values_, 2 + block) + offset), length};
}

std::string_view ColumnImporter::bytes_at(std::size_t slot) const {
  if (slot == kNull) return {};
  if (layout_.storage == Storage::views) return view_at(slot);
  if (layout_.storage == Storage::fixed_binary) {
    return {reinterpret_cast<const char*>(buffer(values_, 1)) + slot * layout_.width, layout_.width};
  }
  const std::int64_t begin = offset_at(slot);
  const std::int64_t end = offset_at(slot + 1);
  if (begin < 0 || end < begin || end > offset_at(values_.offset + values_.length)) {
    malformed("its offsets are out of order");
  }
  return {reinterpret_cast<const char*>(buffer(values_, 2)) + begin, static_cast<std::size_t>(end - begin)};
}

void ColumnImporter::copy_fixed(std::size_t slot, std::uint8_t* to) const {
  if (layout_.storage == Storage::fixed) {
    std::memcpy(to, buffer(values_, 1) + slot * layout_.width, layout_.width);
  } else if (layout_.storage == Storage::date_millis) {
    constexpr std::int64_t kDay = 86'400'000;
    const auto millis = element<std::int64_t>(values_, slot);
    if (millis % kDay != 0 || !std::in_range<std::int32_t>(millis / kDay)) {
      fail(Error::Kind::input, "{} ms is not a date that fits 32 bits of days; cast it to a timestamp",
           millis);
    }
    store(to, static_cast<std::int32_t>(millis / kDay));
  } else if (layout_.width == 32) {
    const auto low = element<Int128>(values_, 2 * slot);
    if (element<Int128>(values_, 2 * slot + 1) != low >> 127) malformed("a decimal exceeds its precision");
    store(to, low);
  } else {
    store(to, Int128{layout_.width == 4 ? element<std::int32_t>(values_, slot)
                                        : element<std::int64_t>(values_, slot)});
  }
}

std::size_t ColumnImporter::rows_within(std::size_t first, std::size_t count, std::size_t bytes) const {
  if (!is_bytes(layout_.type.id)) return count;
  std::size_t total = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t size = bytes_at(slot(first + i)).size();
    if (size > kMaxValueBytes)
      fail(Error::Kind::input, "a value of {} bytes is past the limit of 1 GiB", size);
    total += size;
    if (total > bytes) return std::max<std::size_t>(i, 1);
  }
  return count;
}

void ColumnImporter::copy(std::size_t first, std::size_t count, Column& out) const {
  const TypeId type = layout_.type.id;
  const std::size_t width = value_width(type);
  out.reset(type);
  out.rows = count;
  if (is_dense() && layout_.storage == Storage::fixed) {
    return out.data.append(buffer(array_, 1) + (array_.offset + first) * width, count * width);
  }
  if (is_dense() && layout_.storage == Storage::offsets) {  // rows_within has checked the offsets.
    const std::int64_t begin = offset_at(array_.offset + first);
    auto* ends = out.offsets.extend<std::uint32_t>(count);
    for (std::size_t i = 0; i < count; ++i) {
      ends[i] = static_cast<std::uint32_t>(offset_at(array_.offset + first + i + 1) - begin);
    }
    return out.data.append(buffer(array_, 2) + begin, ends[count - 1]);
  }

  append_same_bits(out.validity, 0, true, count);
  if (type == TypeId::boolean) append_same_bits(out.data, 0, false, count);
  if (width != 0) std::memset(out.data.extend(count * width), 0, count * width);
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t from = slot(first + i);
    if (is_bytes(type)) {
      out.data.append(bytes_at(from));
      out.offsets.push(static_cast<std::uint32_t>(out.data.size()));
    }
    if (from == kNull) {
      set_bit(out.validity.data(), i, false);
      ++out.nulls;
    } else if (type == TypeId::boolean) {
      set_bit(out.data.data(), i, get_bit(buffer(values_, 1), from));
    } else if (width != 0) {
      copy_fixed(from, out.data.data() + i * width);
    }
  }
  if (out.nulls == 0) out.validity.clear();
}

}  // namespace optcol::arrow
