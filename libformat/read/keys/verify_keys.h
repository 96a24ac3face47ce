// Checks that indexes and the marks of sorted chunks are true of the values. Faults are thrown as Damage.
#pragma once

#include "read/file_state.h"

namespace optcol {

void verify_indexes(const FileState& file, const MemberFile& member);
// Of any part.
void verify_order(const FileState& file, ChunkId id);

}  // namespace optcol
