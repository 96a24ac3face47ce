// Watches for a last row that totals the others. Belongs to one thread.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "optcol/batch.h"

namespace optcol::csv {

class Totals {
 public:
  // Takes the next rows, of which there is at least one. Returns one of the last, if it totals all before
  // it.
  std::optional<std::size_t> add(const Batch& batch);

 private:
  struct Sum {
    double value = 0;
    std::size_t terms = 0;  // That are not zero. Only the first few are counted.
  };

  std::vector<Sum> sums_;  // For the first columns of numbers.
  bool is_first_batch_ = true;
};

}  // namespace optcol::csv
