// How long training searches for a good symbol table. Reading is equally fast for all three.
#pragma once

#include <cstdint>

namespace optcol {

enum class Effort : std::uint8_t {
  fast,    // The training of the OptFSST paper.
  normal,  // Then a short refinement by marginal gain. The command line calls this "default".
  max,     // A long refinement on a larger sample.
};

}  // namespace optcol
