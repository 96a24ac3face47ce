// Copies rows of one Arrow array into a Column. A view: the array and its layout must outlive it.
//
// The C interface does not give the sizes of buffers, so a producer has to be trusted that far. All
// that can be checked is: buffer counts, offsets, views and dictionary indexes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "arrow/format.h"
#include "optcol/batch.h"

namespace optcol::arrow {

class ColumnImporter {
 public:
  // The array must have at least `rows` rows. Every member throws Error::Kind::input for a faulty array.
  ColumnImporter(const ArrayFormat& layout, const ArrowArray& array, std::size_t rows);

  // How many of the `count` rows from `first` on hold no more than `bytes`; at least one.
  std::size_t rows_within(std::size_t first, std::size_t count, std::size_t bytes) const;

  // Replaces `out`. Whatever lies under a null is dropped.
  void copy(std::size_t first, std::size_t count, Column& out) const;

 private:
  static constexpr std::size_t kNull = SIZE_MAX;

  // A slot is a position in the buffers of values_. Returns kNull for a null.
  std::size_t slot(std::size_t row) const;
  std::uint64_t index_at(std::size_t position) const;
  std::int64_t offset_at(std::size_t slot) const;
  std::string_view bytes_at(std::size_t slot) const;
  std::string_view view_at(std::size_t slot) const;
  void copy_fixed(std::size_t slot, std::uint8_t* to) const;
  bool is_dense() const noexcept;

  const ArrayFormat& layout_;
  const ArrowArray& array_;
  const ArrowArray& values_;  // The array itself, or its dictionary.
};

// Whether the value at `position`, the array's offset included, is null.
bool is_null_at(const ArrowArray& array, std::size_t position) noexcept;

}  // namespace optcol::arrow
