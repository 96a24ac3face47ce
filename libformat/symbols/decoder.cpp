#include "symbols/decoder.h"

#include "symbols/kernels.h"

namespace optcol::symbols {

Decoder::Decoder(const Table& table, Kernel kernel)
    : kernel_(table.width == Width::bits8 ? kernels_for(kernel).decode8 : kernels_for(kernel).decode12),
      dictionary_(table, table.width == Width::bits8 && kernel == Kernel::avx512) {}

}  // namespace optcol::symbols
