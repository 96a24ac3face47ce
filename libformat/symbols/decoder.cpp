#include "symbols/decoder.h"

#include "symbols/kernels/kernels.h"

namespace optcol::symbols {

Decoder::Decoder(const Table& table, Kernel kernel)
    : table_(table, table.width == Width::bits8 && kernels_for(kernel).planes),
      kernel_((table.width == Width::bits8 ? kernels_for(kernel).decode8
                                           : kernels_for(kernel).decode12)(table_)) {}

}  // namespace optcol::symbols
