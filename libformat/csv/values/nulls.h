// The texts that the user says are null. Immutable.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "types/number.h"

namespace optcol::csv {

class StatedNulls {
 public:
  StatedNulls() = default;
  explicit StatedNulls(const std::vector<std::string>& texts);

  bool empty() const noexcept { return texts_.empty(); }
  // With or without the spaces around it.
  bool has_text(std::string_view cell) const noexcept;
  // Whether the cell is one of the numbers in another spelling. `mark` goes first where both would do.
  bool has_value(std::string_view cell, char mark) const noexcept;

 private:
  struct Exact {
    explicit Exact(const Number& number) noexcept;
    bool operator==(const Exact&) const = default;

    std::uint64_t mantissa;  // Without zeros at its end.
    std::int32_t power;
    bool negative;
  };

  std::vector<std::string> texts_;
  std::vector<Exact> values_;
};

}  // namespace optcol::csv
