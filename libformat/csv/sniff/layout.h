// One reading of the first rows: where the table starts, and what its first row is. Immutable.
#pragma once

#include <cstddef>
#include <cstdint>

#include "csv/sniff/head_rows.h"
#include "csv/sniff/likeness.h"
#include "optcol/csv.h"

namespace optcol::csv {

struct Layout {
  // The table starts at rows[start].
  Layout(SampleRows rows, std::size_t start, const Dialect& chosen, const CsvOptions& options);

  // The rows below the header, if there is one.
  SampleRows body() const noexcept { return table.subspan(header_rows); }

  // Whether the delimiter really makes columns.
  bool splits() const;
  // Higher for a table that is more regular, better typed and more fully named.
  std::int64_t score() const;

  Dialect dialect;
  SampleRows above;
  SampleRows table;        // At most kSampleRows.
  bool row_names = false;  // The header lacks a name for the first column.
  ColumnKinds kinds;       // Below the first row.
  Likeness first;
  std::size_t header_rows = 0;
  std::uint32_t width = 1;
};

// Of the layouts that skip only what cannot be data, the one with the best score.
Layout best_layout(SampleRows rows, const Dialect& dialect, const CsvOptions& options);

}  // namespace optcol::csv
