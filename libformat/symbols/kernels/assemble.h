// Makes a table of kernels from the shared algorithms. See lanes.h for how to include this.
#pragma once

#include "symbols/kernels/decode.h"
#include "symbols/kernels/margins.h"

namespace optcol::symbols {

template <class Isa, class Decoding = WordDecoder<Isa>>
constexpr Kernels assemble_kernels() {
  return {
      .parse = Parser<Isa>::parse,
      .count_units = Parser<Isa>::count_units,
      .list_tokens = Isa::list_tokens,
      .find_gains = Margins<Isa>::find_gains,
      .find_losses = Margins<Isa>::find_losses,
      .planes = Decoding::kPlanes,
      .decode8 = Decoding::choose8,
      .decode12 = Decoding::choose12,
  };
}

}  // namespace optcol::symbols
