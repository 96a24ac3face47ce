// Lets values share their starts and ends with a nearby value, their anchor.
#pragma once

#include <vector>

#include "encodings/strings/strings.h"

namespace optcol {

struct Sharing {
  struct Link {
    std::uint32_t anchor;  // An earlier value that is stored whole, or the value itself if it is.
    Overlap overlap;       // For a whole value, its length as the prefix.
  };

  std::vector<Link> links;
  StringList pieces;  // What each value does not take from its anchor.
};

Sharing find_anchors(Strings values);

// `pieces` are those of `sharing`, encoded.
Stream write_shared(const Sharing& sharing, const Units& pieces, Rows rows);

}  // namespace optcol
