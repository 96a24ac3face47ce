// Finds the distinct values of a chunk and numbers them. `Values` is Strings or Numbers.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/strings.h"
#include "encodings/numbers/numbers.h"

namespace optcol {

// Each order makes something small: indices that drift, entries that share, or the common indices.
enum class Order : std::uint8_t { none, first_seen, sorted, frequent };

// The percentage of bytes that lie in repeats of earlier values, estimated from a sample.
template <class Values>
unsigned repeat_percent(Values values);

template <class Values>
class Dictionary {
 public:
  struct Numbered {
    std::vector<std::uint32_t> entries;  // For each entry, a value that equals it.
    Stream indices;
  };

  // Nothing if nearly all values differ, or too many.
  static std::optional<Dictionary> of(Values values);

  std::size_t size() const noexcept { return firsts_.size(); }
  Numbered number(Order order, Rows rows);

 private:
  explicit Dictionary(Values values) : values_(values) {}

  Values values_;
  // Entries are numbered here as first seen.
  std::vector<std::uint32_t> indices_;
  std::vector<std::uint32_t> firsts_;
  std::vector<std::uint32_t> sorted_;  // Empty until needed.
};

}  // namespace optcol
