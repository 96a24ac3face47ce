#include "csv/values/intruder.h"

#include <algorithm>

#include "csv/sniff/preamble.h"
#include "csv/values/spelling.h"

namespace optcol::csv {

Intruder place_intruder(std::span<const Cell> cells, std::size_t row, std::uint64_t rows_before,
                        bool has_values, bool is_first_column, const TableShape& shape,
                        std::span<const std::string> names) {
  constexpr std::size_t kNeighbours = 200;
  constexpr std::size_t kMostText = 20;
  constexpr std::size_t kTopRows = 12;
  constexpr std::size_t kBottomRows = 6;
  if (look_of(cells[row].text()) != Look::text) return {};
  // The values of earlier batches all had a type.
  std::size_t typed_above = rows_before != 0 && has_values ? kNeighbours - std::min(row, kNeighbours) : 0;
  std::size_t typed_below = 0, text = 0, remarks = 0;
  std::size_t first_text = 0, first_rows = 0;  // Before any typed value.
  for (std::size_t i = row - std::min(row, kNeighbours);
       i < std::min(cells.size(), row + kNeighbours) && text < kMostText; ++i) {
    if (look_of(cells[i].text()) == Look::null) continue;
    if ((cells[i].quoted && shape.quoting != Quoting::all) || is_plain_text(cells[i].text())) {
      ++text;
      remarks += !cells[i].quoted && starts_as_comment(cells[i].text()) ? 1 : 0;
      if (typed_above + typed_below == 0) first_text = text, first_rows = i + 1;
    } else {
      ++(i < row ? typed_above : typed_below);
    }
  }
  const std::size_t typed = typed_above + typed_below;
  const std::string_view own = trim(cells[row].text());
  if (typed != 0 && (parse_amount(own, '.') || parse_amount(own, ','))) return {Intruder::Place::amount};
  if (typed_above >= 2 && shape.header_rows != 0 && std::ranges::find(names, own) != names.end())
    return {Intruder::Place::name};
  if (typed < 2 || typed < text) return {};
  if (remarks == text && is_first_column) return {Intruder::Place::remark};
  // There may be a footer as well.
  if (rows_before == 0 && shape.header_rows != 0 && typed_above == 0 && first_rows <= kTopRows &&
      text - first_text <= std::min(kBottomRows, typed / 4))
    return {Intruder::Place::top, first_rows};
  if (typed_below == 0 && cells.size() - row <= kBottomRows) return {Intruder::Place::bottom};
  return {typed >= 8 * text ? Intruder::Place::among : Intruder::Place::nowhere};
}

}  // namespace optcol::csv
