// Times the contenders on one column, and checks all that they decode.
#pragma once

#include <array>

#include "contender.h"

namespace optcol::bench {

enum Figure : std::uint8_t { kFactor, kTrain, kEncode, kCompress, kDecode, kScan, kPoint, kFigures };

// Raw over stored bytes; milliseconds; MB/s twice; GB/s twice; nanoseconds. 0 where there is none.
using Figures = std::array<double, kFigures>;

// Throws if a contender gives a wrong result.
std::vector<Figures> measure(Strings column, std::span<const Contender> contenders);

}  // namespace optcol::bench
