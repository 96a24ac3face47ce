// The footers of many files as that of one, in which their bytes lie one after another.
#pragma once

#include "optcol/table.h"
#include "read/file_state.h"

namespace optcol {

// Reads the footers side by side. Throws Error::Kind::input if two files give a column different types.
std::shared_ptr<const FileState> join_files(std::span<const TableFile> files, const std::string& name,
                                            const ReaderOptions& options);

}  // namespace optcol
