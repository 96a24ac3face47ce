// Local files that share a few descriptors, for tables of thousands.
#pragma once

#include <memory>
#include <string>

#include "optcol/io.h"

namespace optcol {

// As open_file. But the file is closed when others need its descriptor, and opened again for the next read.
// That is an error if it has been replaced or changed meanwhile. Messages call it `name`, if there is one.
std::shared_ptr<const ByteSource> open_pooled(const std::string& path, const std::string& name = {});

}  // namespace optcol
