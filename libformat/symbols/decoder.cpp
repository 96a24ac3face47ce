#include "symbols/decoder.h"

#include "symbols/kernels/kernels.h"

namespace optcol::symbols {

Decoder::Decoder(const Table& table, Kernel kernel)
    : table_(table, table.width == Width::bits8 && kernels<Kernels>(kernel).planes),
      kernel_((table.width == Width::bits8 ? kernels<Kernels>(kernel).decode8
                                           : kernels<Kernels>(kernel).decode12)(table_)) {}

}  // namespace optcol::symbols
