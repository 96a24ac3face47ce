// Encodes values with the fewest units that a table allows. Immutable: safe to share between threads.
#pragma once

#include "base/dispatch.h"
#include "base/strings.h"
#include "symbols/matcher.h"
#include "symbols/table.h"

namespace optcol::symbols {

struct Kernels;

// Codes run on from value to value without padding; spare bits of the last byte are 0.
struct Encoded {
  Buffer codes;
  Buffer offsets;  // One uint32_t more than there are values, in units, from 0.
};

class Encoder {
 public:
  explicit Encoder(const Table& table, Kernel kernel = active_kernel());

  // Replaces the contents of `out`.
  void encode(Strings values, Encoded& out) const;
  // The units that encode() would give, found without writing them.
  std::uint64_t count_units(Strings values) const;

 private:
  Matcher matcher_;
  const Kernels* kernels_;
  Width width_;
};

}  // namespace optcol::symbols
