// Folders such as day=1 as columns. Their chunks are written to a small file in memory, with the row groups
// of the whole table, so that they are read, filtered and pruned as any others are.
#pragma once

#include <optional>

#include "layout/footer.h"
#include "optcol/table.h"

namespace optcol {

// `footers` are those of the files. A name that `stored` has gets no column. Null if there is none at all.
std::shared_ptr<const ByteSource> write_partitions(std::span<const TableFile> files,
                                                   std::span<const std::unique_ptr<Footer>> footers,
                                                   const Schema& stored);

}  // namespace optcol
