// Tests whether the lists or maps of one row group contain a value. Belongs to one thread.
#pragma once

#include "read/column_reader.h"
#include "scan/chunk_filter.h"

namespace optcol {

class MemberFilter {
 public:
  // `file` and `test` outlive the filter.
  MemberFilter(const FileState& file, std::size_t group, const filter::Condition& test)
      : file_(file), id_{group, test.column}, test_(test), reader_(file, id_) {}

  // As ChunkFilter::narrow does.
  void narrow(RowSet& rows, DamageList damage);

 private:
  void judge(std::span<const std::uint32_t> chosen, std::vector<bool>& passing);

  const FileState& file_;
  ChunkId id_;
  const filter::Condition& test_;
  ColumnReader reader_;
  Column lists_;
};

}  // namespace optcol
