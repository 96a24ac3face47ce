// Makes a table of kernels from the shared algorithms. See lanes.h for how to include this.
#pragma once

#include "symbols/kernels/decode.h"
#include "symbols/kernels/margins.h"

namespace optcol::symbols {

template <class Isa>
inline constexpr DecodeKernel kWordDecoder8 = {WordDecoder<Isa>::one8,
                                               WordDecoder<Isa>::template block<Width::bits8>};

template <class Isa>
constexpr Kernels assemble_kernels(DecodeKernel decode8) {
  return {
      .parse = Parser<Isa>::parse,
      .count_units = Parser<Isa>::count_units,
      .list_tokens = Isa::list_tokens,
      .find_gains = Margins<Isa>::find_gains,
      .find_losses = Margins<Isa>::find_losses,
      .decode8 = decode8,
      .decode12 = {WordDecoder<Isa>::one12, WordDecoder<Isa>::template block<Width::bits12>},
  };
}

}  // namespace optcol::symbols
