#include "optcol/reader.h"

#include "read/far/plan.h"
#include "read/runs.h"

namespace optcol {

// NOLINTNEXTLINE(performance-unnecessary-value-param): the signature is released.
Reader::Reader(std::shared_ptr<const ByteSource> source, ReaderOptions options)
    : state_(std::make_shared<const FileState>(source, options)) {}

const Schema& Reader::schema() const noexcept { return state_->footer().schema; }
std::uint64_t Reader::rows() const noexcept { return state_->groups().rows(); }
std::span<const RowRange> Reader::row_groups() const noexcept { return state_->footer().groups; }

std::size_t Reader::index_of(std::string_view path) const { return state_->parts().find(path); }

Field Reader::field(std::size_t column) const {
  if (column >= schema().fields.size()) state_->check_column(column);
  return state_->parts().named(column);
}

void Reader::get(std::uint64_t row, std::size_t column, Column& cell) const {
  const FileState& file = *state_;
  file.check_column(column);
  const std::size_t group = file.group_of(row);
  const Run run{group, static_cast<std::uint32_t>(row - file.groups().start(group)), 1};
  cell.reset(file.field(column).type);
  Prefetch prefetch(file);
  fetch_rows(file, {&column, 1}, {&run, 1}, Purpose::points, prefetch);
  read_cells(file, column, {&run, 1}, cell);
}

}  // namespace optcol
