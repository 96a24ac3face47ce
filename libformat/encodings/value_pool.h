// Decoded values, from which chosen ones are copied. Belongs to one thread.
#pragma once

#include <span>

#include "optcol/batch.h"

namespace optcol {

class ValuePool {
 public:
  explicit ValuePool(TypeId type) : values(type) {}

  void clear() {
    values.reset(values.type);
    measured_ = 0;
    longest_ = 1;
  }

  // Appends the value at each place to `out`. Returns false, and leaves `out` of no use, if its strings would
  // pass `most_bytes`. If the caller knows a column with the same nulls as the result, that saves time.
  bool gather(std::span<const std::uint32_t> places, std::size_t most_bytes, Column& out,
              const Column* same_nulls = nullptr);

  Column values;  // Only grows, until clear().

 private:
  bool gather_strings(std::span<const std::uint32_t> places, std::size_t most_bytes, Column& out);

  std::size_t measured_ = 0;
  std::uint32_t longest_ = 1;  // Of the strings measured so far.
};

}  // namespace optcol
