// Copies rows of one Arrow array into a Column. A view: the array and its format must outlive it.
//
// The C interface does not give the sizes of buffers, so a producer has to be trusted that far. All that
// can be checked is: the numbers of buffers and children, lengths, offsets, views, indexes and run ends.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "arrow/format.h"
#include "optcol/batch.h"

namespace optcol::arrow {

// A *row* counts from the array's offset, and a *slot* from the start of its buffers.
class ColumnImporter {
 public:
  // The array must have at least `rows` rows. Every member throws Error::Kind::input for a faulty array.
  ColumnImporter(const ArrayFormat& format, const ArrowArray* array, std::size_t rows);

  std::size_t rows() const noexcept { return static_cast<std::size_t>(array_->length); }
  // Of the field with that number within the values.
  const ColumnImporter& field(std::size_t i) const noexcept {
    return format_->is_encoded() ? children_[0].field(i) : children_[i];
  }
  // Requires a dictionary.
  const ColumnImporter& entries() const noexcept { return children_[0]; }

  // Takes about the bytes of the rows' copy from `budget`, or gives up as soon as that is not enough.
  bool fits(std::size_t first, std::size_t count, std::size_t& budget) const;

  // `out` has the type of the values. Whatever lies under a null is dropped.
  void append(std::size_t first, std::size_t count, Column& out) const;

 private:
  struct Range {
    std::size_t first;
    std::size_t count;
  };

  void check_buffers() const;
  void adopt_children();
  void check_run_ends() const;

  // Calls use(slot, count, valid) for each stretch of values and of nulls, while that returns true.
  template <class Use>
  bool for_each_stretch(std::size_t first, std::size_t count, Use use) const;
  // Calls use(row of the child, times) for valid slots of a dictionary or of runs, likewise.
  template <class Use>
  bool for_each_entry(std::size_t slot, std::size_t count, Use use) const;

  std::int64_t offset_at(std::size_t slot, std::int64_t buffer = 1) const noexcept;
  std::uint64_t run_end(std::size_t run) const noexcept;
  Range range_at(std::size_t slot, std::size_t count) const;
  Range list_view_at(std::size_t slot) const;
  std::string_view bytes_at(std::size_t slot) const;

  // These take valid slots, and leave the validity and the rows of `out` alone.
  bool values_fit(std::size_t slot, std::size_t count, std::size_t& budget) const;
  void append_values(std::size_t slot, std::size_t count, Column& out) const;
  void append_ragged(std::size_t slot, std::size_t count, Column& out) const;
  void append_list_views(std::size_t slot, std::size_t count, Column& out) const;
  void append_converted(std::size_t slot, Column& out) const;

  const ArrayFormat* format_;
  const ArrowArray* array_;
  std::vector<ColumnImporter> children_;
  std::size_t null_bytes_ = 0;  // What a null takes in a Column. At least 1.
};

// How many of the `count` slots from `slot` on are valid, or are null, before the first that is not.
std::size_t run_length(const ArrowArray& array, std::size_t slot, std::size_t count, bool valid) noexcept;

}  // namespace optcol::arrow
