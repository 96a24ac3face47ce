// The numbers of the rows that a predicate keeps.
#pragma once

#include "support/files.h"

namespace optcol::test {

using RowNumbers = std::vector<std::uint64_t>;

inline RowNumbers numbers_in(const Batch& batch) {
  const auto numbers = batch.columns.at(0).data.as<std::uint64_t>();
  return {numbers.begin(), numbers.end()};
}

inline RowNumbers matches(const Reader& reader, const Predicate& where) {
  return numbers_in(read_all(reader.scan(
      {.columns = std::vector<std::size_t>{}, .where = where, .row_numbers = true, .threads = 1})));
}

inline RowNumbers matches(const Reader& reader, std::string_view where) {
  return matches(reader, Predicate::parse(where));
}

// What a scan with row_numbers gives for those rows.
inline Batch numbered_rows(const Batch& table, const RowNumbers& rows) {
  Batch result{rows.size(), {Column(TypeId::uint64)}};
  for (const std::uint64_t row : rows) result.columns[0].append(row);
  for (const Column& column : table.columns) {
    Column& out = result.columns.emplace_back(type_for(column));
    for (const std::uint64_t row : rows) out.append(column, row, 1);
  }
  return result;
}

}  // namespace optcol::test
