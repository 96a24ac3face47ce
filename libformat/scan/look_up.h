// Before a scan, asks indexes and sorted chunks where its tests for a few keys can pass.
#pragma once

#include "scan/chunk_filter.h"

namespace optcol {

// Sets `within` of such tests, which holds only for those of `rows` that the footer leaves. Returns those of
// `rows` that may still match.
RowRange look_up_keys(const FileState& file, filter::Condition& where, RowRange rows, DamageList damage);

// Those of the ranges, which rise, that overlap `rows`.
std::span<const RowRange> overlapping(std::span<const RowRange> ranges, RowRange rows);

}  // namespace optcol
