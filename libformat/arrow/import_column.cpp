#include "arrow/import_column.h"

#include <algorithm>
#include <bit>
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
T element(const ArrowArray& array, std::size_t slot, std::int64_t number = 1) noexcept {
  return load<T>(buffer(array, number) + slot * sizeof(T));
}

// A negative one becomes huge.
std::uint64_t integer_at(const ArrowArray& array, std::size_t slot, TypeId type) noexcept {
  return with_integer_type(type,
                           [&]<class T>(T) { return static_cast<std::uint64_t>(element<T>(array, slot)); });
}

// Up to 64 of the `count` bits from `first` on, and then any. Arrow's buffers need not be padded.
std::uint64_t bits_at(const std::uint8_t* bits, std::size_t first, std::size_t count) noexcept {
  if (count > 72) return load_bits(bits, first);
  std::uint8_t padded[16] = {};
  std::memcpy(padded, bits + first / 8, ceil_div(first % 8 + count, 8));
  return load_bits(padded, first % 8);
}

std::size_t saturated_product(std::size_t a, std::size_t b) noexcept {
  std::size_t product = 0;
  return __builtin_mul_overflow(a, b, &product) ? SIZE_MAX : product;
}

bool spend(std::size_t& budget, std::size_t count, std::size_t bytes_each) noexcept {
  const std::size_t bytes = saturated_product(count, bytes_each);
  if (bytes > budget) return false;
  budget -= bytes;
  return true;
}

// Only a piece of one row comes near the limit.
void check_total(std::size_t held, std::size_t added, TypeId type) {
  if (added <= kMaxColumnBytes - held) return;
  fail(Error::Kind::input, "a row holds {} or more, which is past the limit",
       is_bytes(type) ? "2 GiB" : "2^31 items");
}

// False if they are out of order.
template <class T>
bool copy_ends(const ArrowArray& array, std::size_t slot, std::size_t count, Column& out) {
  const std::uint8_t* from = buffer(array, 1) + slot * sizeof(T);
  const std::uint32_t shift =
      out.offsets.as<std::uint32_t>().back() - static_cast<std::uint32_t>(load<T>(from));
  auto* to = out.offsets.extend<std::uint32_t>(count);
  unsigned backwards = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const T end = load<T>(from + (i + 1) * sizeof(T));
    backwards |= end < load<T>(from + i * sizeof(T)) ? 1 : 0;
    to[i] = static_cast<std::uint32_t>(end) + shift;
  }
  return backwards == 0;
}

}  // namespace

std::size_t run_length(const ArrowArray& array, std::size_t slot, std::size_t count, bool valid) noexcept {
  if (array.null_count == 0 || array.n_buffers <= 0 || array.buffers[0] == nullptr) return valid ? count : 0;
  for (std::size_t done = 0; done < count; done += 64) {
    const std::uint64_t bits = bits_at(buffer(array, 0), slot + done, count - done);
    if (const std::uint64_t others = valid ? ~bits : bits; others != 0)
      return std::min(count, done + std::countr_zero(others));
  }
  return count;
}

ColumnImporter::ColumnImporter(const ArrayFormat& format, const ArrowArray* array, std::size_t rows)
    : format_(&format), array_(array) {
  if (array == nullptr) malformed("a child or a dictionary is missing");
  if (array->length < 0 || array->offset < 0) malformed("its length or offset is negative");
  if (std::cmp_less(array->length, rows)) malformed("it is shorter than its batch or its parent");
  check_buffers();
  adopt_children();
  if (format.storage == Storage::runs) check_run_ends();

  const TypeId type = format.type.id;
  null_bytes_ = is_bytes(type) || is_ragged(type) ? 4 : std::max<std::size_t>(value_width(type), 1);
  if (format.is_encoded()) {
    null_bytes_ = children_[0].null_bytes_;
  } else if (!is_ragged(type)) {
    const std::size_t each = type == TypeId::fixed_list ? format.width : 1;
    for (const ColumnImporter& child : children_)
      null_bytes_ = std::min(null_bytes_ + each * child.null_bytes_, kMaxColumnBytes);
  }
}

void ColumnImporter::check_buffers() const {
  const Storage storage = format_->storage;
  if (storage == Storage::nulls || storage == Storage::runs) return;
  const bool only_validity = storage == Storage::structure || storage == Storage::fixed_list;
  const bool three =
      storage == Storage::offsets || storage == Storage::views || storage == Storage::list_views;
  if (array_->n_buffers < (only_validity ? 1 : three ? 3 : 2)) malformed("a buffer is missing");
  if (only_validity || rows() == 0 || (storage == Storage::fixed_binary && format_->width == 0)) return;
  if (array_->buffers[1] == nullptr || (storage == Storage::list_views && array_->buffers[2] == nullptr))
    malformed("a buffer is missing");
}

void ColumnImporter::adopt_children() {
  const Storage storage = format_->storage;
  const std::vector<ArrayFormat>& formats = format_->children;
  if (storage == Storage::dictionary) {
    children_.emplace_back(formats[0], array_->dictionary, 0);
    return;
  }
  const std::int64_t first = storage == Storage::runs ? 1 : 0;
  if (is_nested(format_->type.id) || first != 0) {
    if (array_->n_children != first + std::ssize(formats)) malformed("it has the wrong number of children");
  }
  const std::size_t each = storage == Storage::structure    ? 1
                           : storage == Storage::fixed_list ? format_->width
                                                            : 0;
  const std::size_t needed = rows() == 0 ? 0 : saturated_product(array_->offset + rows(), each);
  children_.reserve(formats.size());
  for (std::size_t i = 0; i < formats.size(); ++i)
    children_.emplace_back(formats[i], array_->children[first + i], needed);
}

// Their order is checked where they are used: a small slice may come with all the runs of a large array.
void ColumnImporter::check_run_ends() const {
  const ArrayFormat integers{format_->type, Storage::fixed, format_->width};
  const std::size_t runs = ColumnImporter(integers, array_->children[0], 0).rows();
  if (runs > children_[0].rows()) malformed("it has more runs than values");
  if (rows() != 0 && (runs == 0 || run_end(runs - 1) < array_->offset + rows()))
    malformed("its runs end early");
}

template <class Use>
bool ColumnImporter::for_each_stretch(std::size_t first, std::size_t count, Use use) const {
  std::size_t slot = array_->offset + first;
  if (format_->storage == Storage::nulls) return use(slot, count, false);
  for (bool valid = true; count != 0; valid = !valid) {
    const std::size_t length = run_length(*array_, slot, count, valid);
    if (length != 0 && !use(slot, length, valid)) return false;
    slot += length;
    count -= length;
  }
  return true;
}

template <class Use>
bool ColumnImporter::for_each_entry(std::size_t slot, std::size_t count, Use use) const {
  const std::size_t end = slot + count;
  if (format_->storage == Storage::dictionary) {
    for (; slot < end; ++slot) {
      const std::uint64_t index = integer_at(*array_, slot, format_->type.id);
      if (index >= children_[0].rows()) malformed("an index lies outside its dictionary");
      if (!use(index, 1)) return false;
    }
    return true;
  }
  std::size_t run = 0;
  for (std::size_t last = array_->children[0]->length - 1; run < last;) {
    const std::size_t middle = run + (last - run) / 2;
    if (run_end(middle) > slot) {
      last = middle;
    } else {
      run = middle + 1;
    }
  }
  for (; slot < end; ++run) {
    if (run_end(run) <= slot || run_end(run) > INT64_MAX) malformed("its runs are out of order");
    const std::size_t times = std::min<std::uint64_t>(run_end(run), end) - slot;
    if (!use(run, times)) return false;
    slot += times;
  }
  return true;
}

std::int64_t ColumnImporter::offset_at(std::size_t slot, std::int64_t buffer) const noexcept {
  return format_->width == 4 ? element<std::int32_t>(*array_, slot, buffer)
                             : element<std::int64_t>(*array_, slot, buffer);
}

std::uint64_t ColumnImporter::run_end(std::size_t run) const noexcept {
  const ArrowArray& ends = *array_->children[0];
  return integer_at(ends, ends.offset + run, format_->type.id);
}

// The bytes or the items of neighbouring slots.
ColumnImporter::Range ColumnImporter::range_at(std::size_t slot, std::size_t count) const {
  const std::int64_t begin = offset_at(slot);
  const std::int64_t end = offset_at(slot + count);
  if (begin < 0 || end < begin || end > offset_at(array_->offset + rows()))
    malformed("its offsets are out of order");
  if (format_->storage == Storage::list) {
    if (std::cmp_greater(end, children_[0].rows())) malformed("a list lies outside its items");
  } else if (end != begin && array_->buffers[2] == nullptr) {
    malformed("a buffer is missing");
  }
  return {static_cast<std::size_t>(begin), static_cast<std::size_t>(end - begin)};
}

ColumnImporter::Range ColumnImporter::list_view_at(std::size_t slot) const {
  const auto first = static_cast<std::size_t>(offset_at(slot));
  const auto count = static_cast<std::size_t>(offset_at(slot, 2));
  const std::size_t items = children_[0].rows();
  if (count != 0 && (first > items || count > items - first)) malformed("a list lies outside its items");
  return {first, count};
}

// view = length:i32, then the bytes if there are at most 12, or else prefix:4 block:i32 offset:i32
// The blocks follow the views, and the last buffer gives their sizes.
std::string_view ColumnImporter::bytes_at(std::size_t slot) const {
  const ArrowArray& array = *array_;
  if (format_->storage == Storage::fixed_binary)
    return {reinterpret_cast<const char*>(buffer(array, 1)) + slot * format_->width, format_->width};
  const std::uint8_t* view = buffer(array, 1) + 16 * slot;
  const std::size_t length = load<std::uint32_t>(view);
  if (length <= 12) return {reinterpret_cast<const char*>(view + 4), length};
  const std::int64_t block = load<std::uint32_t>(view + 8);
  const std::size_t offset = load<std::uint32_t>(view + 12);
  if (block >= array.n_buffers - 3 ||
      std::cmp_greater(offset + length, element<std::int64_t>(array, block, array.n_buffers - 1))) {
    malformed("a view lies outside its buffers");
  }
  return {reinterpret_cast<const char*>(buffer(array, 2 + block) + offset), length};
}

bool ColumnImporter::fits(std::size_t first, std::size_t count, std::size_t& budget) const {
  if (children_.empty() && !is_bytes(format_->type.id)) return spend(budget, count, null_bytes_);
  return for_each_stretch(first, count, [&](std::size_t slot, std::size_t length, bool valid) {
    return valid ? values_fit(slot, length, budget) : spend(budget, length, null_bytes_);
  });
}

bool ColumnImporter::values_fit(std::size_t slot, std::size_t count, std::size_t& budget) const {
  const Storage storage = format_->storage;
  if (format_->is_encoded()) {
    return for_each_entry(slot, count, [&](std::size_t entry, std::size_t times) {
      const std::size_t before = budget;
      return children_[0].fits(entry, 1, budget) && spend(budget, times - 1, before - budget);
    });
  }
  if (storage == Storage::structure || storage == Storage::fixed_list) {
    const std::size_t each = storage == Storage::structure ? 1 : format_->width;
    return spend(budget, count, 1) && std::ranges::all_of(children_, [&](const ColumnImporter& child) {
             return child.fits(slot * each, count * each, budget);
           });
  }
  if (!spend(budget, count, sizeof(std::uint32_t))) return false;
  if (storage == Storage::fixed_binary) return spend(budget, count, format_->width);
  if (storage == Storage::offsets) return spend(budget, range_at(slot, count).count, 1);
  const auto items_fit = [&](Range items) { return children_[0].fits(items.first, items.count, budget); };
  if (storage == Storage::list) return items_fit(range_at(slot, count));
  for (const std::size_t end = slot + count; slot < end; ++slot) {
    if (storage == Storage::views ? !spend(budget, bytes_at(slot).size(), 1) : !items_fit(list_view_at(slot)))
      return false;
  }
  return true;
}

void ColumnImporter::append(std::size_t first, std::size_t count, Column& out) const {
  const auto append_entry = [&](std::size_t entry, std::size_t times) {
    for (; times != 0; --times) children_[0].append(entry, 1, out);
    return true;
  };
  for_each_stretch(first, count, [&](std::size_t slot, std::size_t length, bool valid) {
    if (!valid) {
      append_nulls(out, length);
    } else if (format_->is_encoded()) {
      for_each_entry(slot, length, append_entry);
    } else {
      append_values(slot, length, out);
      if (out.nulls != 0) extend_validity(out, true, length);
      out.rows += length;
    }
    return true;
  });
}

void ColumnImporter::append_values(std::size_t slot, std::size_t count, Column& out) const {
  const std::size_t width = format_->width;
  switch (format_->storage) {
    case Storage::fixed:
      return out.data.append(buffer(*array_, 1) + slot * width, count * width);
    case Storage::bits:
      return append_words(out.data, out.rows, count,
                          [&](std::size_t i) { return bits_at(buffer(*array_, 1), slot + i, count - i); });
    case Storage::offsets:
    case Storage::list:
      return append_ragged(slot, count, out);
    case Storage::list_views:
      return append_list_views(slot, count, out);
    case Storage::fixed_list:
      check_total(out.children[0].rows, count * width, out.type);
      return children_[0].append(slot * width, count * width, out.children[0]);
    case Storage::structure:
      for (std::size_t i = 0; i < children_.size(); ++i) children_[i].append(slot, count, out.children[i]);
      return;
    default:
      for (std::size_t i = 0; i < count; ++i) append_converted(slot + i, out);
  }
}

void ColumnImporter::append_ragged(std::size_t slot, std::size_t count, Column& out) const {
  const Range range = range_at(slot, count);
  check_total(out.offsets.as<std::uint32_t>().back(), range.count, out.type);
  if (!(format_->width == 4 ? copy_ends<std::int32_t>(*array_, slot, count, out)
                            : copy_ends<std::int64_t>(*array_, slot, count, out))) {
    malformed("its offsets are out of order");
  }
  if (range.count == 0) return;
  if (is_bytes(out.type)) return out.data.append(buffer(*array_, 2) + range.first, range.count);
  children_[0].append(range.first, range.count, out.children[0]);
  if (out.type == TypeId::map && out.children[0].children[0].nulls != 0) malformed("a key of a map is null");
}

// Views that follow one another are copied as one.
void ColumnImporter::append_list_views(std::size_t slot, std::size_t count, Column& out) const {
  Column& items = out.children[0];
  Range pending{0, 0};
  for (const std::size_t end = slot + count; slot < end; ++slot) {
    const Range view = list_view_at(slot);
    if (view.count != 0 && view.first != pending.first + pending.count) {
      children_[0].append(pending.first, pending.count, items);
      pending = {view.first, 0};
    }
    check_total(items.rows + pending.count, view.count, out.type);
    pending.count += view.count;
    out.offsets.push(static_cast<std::uint32_t>(items.rows + pending.count));
  }
  children_[0].append(pending.first, pending.count, items);
}

void ColumnImporter::append_converted(std::size_t slot, Column& out) const {
  if (is_bytes(out.type)) {
    const std::string_view bytes = bytes_at(slot);
    check_total(out.data.size(), bytes.size(), out.type);
    out.data.append(bytes);
    out.offsets.push(static_cast<std::uint32_t>(out.data.size()));
  } else if (format_->storage == Storage::date_millis) {
    constexpr std::int64_t kDay = 86'400'000;
    const auto millis = element<std::int64_t>(*array_, slot);
    if (millis % kDay != 0 || !std::in_range<std::int32_t>(millis / kDay)) {
      fail(Error::Kind::input, "{} ms is not a date that fits 32 bits of days; cast it to a timestamp",
           millis);
    }
    out.data.push(static_cast<std::int32_t>(millis / kDay));
  } else if (format_->width == 32) {
    const auto low = element<Int128>(*array_, 2 * slot);
    if (element<Int128>(*array_, 2 * slot + 1) != low >> 127) malformed("a decimal exceeds its precision");
    out.data.push(low);
  } else {
    out.data.push(Int128{offset_at(slot)});
  }
}

}  // namespace optcol::arrow
