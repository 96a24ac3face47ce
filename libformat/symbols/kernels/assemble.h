// Makes a table of kernels from the shared algorithms. See lanes.h for how to include this.
#pragma once

#include "symbols/kernels/decode.h"
#include "symbols/kernels/margins.h"

namespace optcol::symbols {

template <class Isa>
constexpr Kernels assemble_kernels() {
  return {
      .parse = Parser<Isa>::parse,
      .count_units = Parser<Isa>::count_units,
      .list_tokens = Isa::list_tokens,
      .find_gains = Margins<Isa>::find_gains,
      .find_losses = Margins<Isa>::find_losses,
      .planes = false,
      .decode8 = WordDecoder<Isa>::choose8,
      .decode12 = WordDecoder<Isa>::choose12,
  };
}

}  // namespace optcol::symbols
