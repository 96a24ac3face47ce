// Watches for a last row that totals the others. Belongs to one thread.
#pragma once

#include <cstddef>
#include <vector>

#include "optcol/batch.h"

namespace optcol::csv {

class Totals {
 public:
  // Takes the next rows, of which there is at least one. Returns whether the last totals all before it.
  bool add(const Batch& batch);

 private:
  struct Sum {
    double value = 0;
    std::size_t terms = 0;  // That are not zero. Only the first few are counted.
  };

  std::vector<Sum> sums_;  // For the first columns of numbers.
};

}  // namespace optcol::csv
