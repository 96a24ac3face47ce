// Turns rows of one table into dicts. Everything here needs the GIL, but for Cells::fetch.
#pragma once

#include <map>

#include "python/native/bindings.h"

namespace optcol::python {

// The columns of a row, by how they are read.
struct RowPlan {
  std::vector<std::size_t> columns;
  std::vector<std::size_t> flat;
  std::vector<std::size_t> nested;
  nb::object blank{};  // If there is one, a dict with their names. A copy of it need not grow.
};

// The values of one row. They are all fetched first, so that the GIL changes hands once.
struct Cells {
  void fetch(const Reader& reader, std::uint64_t row, const RowPlan& plan);
  // Whether its memory may be kept for the next row.
  bool is_small() const noexcept;

  std::vector<Value> flat;
  std::vector<Column> nested;
  Buffer scratch;
};

class DictMaker {
 public:
  DictMaker() = default;
  explicit DictMaker(const Reader& reader);

  // `names` is None, a name or an iterable of them.
  ColumnSelection select(nb::handle names, const Reader& reader) const;

  const RowPlan& whole_row() const noexcept { return whole_row_; }
  // Reuses the memory of `plan`.
  RowPlan plan_of(std::span<const std::size_t> columns, const Reader& reader, RowPlan plan = {});
  nb::object blank_of(const RowPlan& plan);

  // A column of the plan that is neither flat nor nested gets the value `given`.
  nb::object dict_of(const RowPlan& plan, const Cells& cells, nb::handle given = {});
  nb::list dicts_of(const RowPlan& plan, const std::vector<Batch>& batches);

 private:
  // Of a column that has been in a plan.
  Converter& converter(std::size_t column) {
    return column < converters_.size() ? converters_[column] : path_converters_.at(column);
  }

  nb::dict indexes_;  // Of the columns, by name. Never changed, so copies share it.
  std::vector<Converter> converters_;
  std::map<std::size_t, Converter> path_converters_;  // They stay in place while another thread adds one.
  RowPlan whole_row_;
};

}  // namespace optcol::python
