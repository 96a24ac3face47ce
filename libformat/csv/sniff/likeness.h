// Tells a header from data, by how a row compares with the columns below it. Immutable.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "csv/sniff/head_rows.h"

namespace optcol::csv {

// Each counts cells of the row.
struct Likeness {
  std::size_t unlike = 0;  // Text above numbers or dates, or one of a series such as 2019,2020.
  std::size_t alike = 0;   // A number above numbers, a date above dates, a code above its like.
  std::size_t sure = 0;    // Those of the latter that hardly ever name a column.
  std::size_t labels = 0;  // Plain text above codes, URLs or amounts.
  std::size_t blanks = 0;  // No name above numbers or dates, but for an empty first cell.
  bool by_chance = false;  // All that is unlike is a series that data may well form.

  bool only_names() const noexcept { return alike == 0 && unlike + labels != 0 && !by_chance; }
  bool only_data() const noexcept { return alike != 0 && unlike == 0; }
  bool may_be_header() const noexcept { return alike == 0 || (unlike != 0 && unlike >= sure); }
};

// Whether a cell is what logs and dumps put where a value is missing, such as -, 0000-00-00 or <0.5.
bool is_placeholder(const SampleCell& cell) noexcept;

// Integers count as reals.
inline Look family_of(const SampleCell& cell) noexcept {
  return cell.look == Look::integer ? Look::real : cell.look;
}

// What the columns of some rows hold.
class ColumnKinds {
 public:
  // Rows that are written as `header` is do not count, unless all are.
  ColumnKinds(SampleRows rows, std::string_view header);

  // The row's first cell lies above column `shift`.
  Likeness compare(const SampleRow& row, std::size_t shift = 0) const;

 private:
  struct Kind {
    Look family = Look::null;  // Of most values.
    std::string pattern;       // The code_pattern of nearly all of them.
    std::size_t values = 0, quoted = 0, integers = 0, thousands = 0, years = 0;

    bool is_typed() const noexcept { return family != Look::text && family != Look::null; }
  };
  class Series;

  static Kind kind_of(const std::vector<const SampleCell*>& cells);

  std::vector<Kind> kinds_;
  bool quotes_everything_;  // Then quotes do not mark a cell as text.
};

}  // namespace optcol::csv
