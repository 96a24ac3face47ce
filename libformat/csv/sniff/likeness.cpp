#include "csv/sniff/likeness.h"

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <map>

#include "types/moment.h"

namespace optcol::csv {
namespace {

// The value of a small plain integer, or -1.
std::int64_t small_integer(std::string_view text) {
  text = trim(text);
  const std::int64_t value = take_integer(text, 1, 4);
  return text.empty() ? value : -1;
}

bool is_year(std::int64_t value) { return value >= 1800 && value <= 2200; }

bool has_bare_cell(const SampleRow& row) {
  return std::ranges::any_of(row.cells,
                             [](const SampleCell& cell) { return !cell.quoted && cell.look != Look::null; });
}

}  // namespace

bool is_placeholder(const SampleCell& cell) noexcept {
  if (cell.look != Look::text) return false;
  const std::string_view text = trim(cell.text());
  return text.find_first_not_of("-?.*_0/: ") == std::string_view::npos ||
         (text[0] == '<' && look_of(text.substr(1)) == Look::real);
}

// The numbers of a row, which are names if they are years or positions: 2019,2020,2021 or 0,1,2.
class ColumnKinds::Series {
 public:
  explicit Series(bool after_index) : after_index_(after_index) {}

  void add(const SampleCell& cell, const Kind& below) {
    values_.push_back(small_integer(cell.text()));
    years_ = years_ && below.is_typed() && is_year(values_.back()) && below.years * 2 <= below.values;
    positions_ = positions_ && below.is_typed() && (below.integers == 0 || (after_index_ && values_[0] == 0));
    over_thousands_ = over_thousands_ && below.thousands * 2 > below.values;
  }
  std::size_t size() const { return values_.size(); }

  bool are_names() const {
    if (size() < 2) return false;
    if (years_) return always(std::less{}) || always(std::greater{});
    return positions_ && (values_[0] == 0 || values_[0] == 1) && steps_by(1);
  }
  bool may_be_chance() const {
    const std::int64_t step = values_[1] - values_[0];
    return years_ ? over_thousands_ && !(std::abs(step) <= 10 && steps_by(step))
                  : size() == 2 && !after_index_;
  }

 private:
  bool always(const std::function<bool(std::int64_t, std::int64_t)>& test) const {
    return std::ranges::adjacent_find(values_, std::not_fn(test)) == values_.end();
  }
  bool steps_by(std::int64_t step) const {
    return always([step](std::int64_t a, std::int64_t b) { return b - a == step; });
  }

  std::vector<std::int64_t> values_;
  bool after_index_;  // The first cell is empty, as above the index of a data frame.
  bool years_ = true;
  bool positions_ = true;
  bool over_thousands_ = true;
};

ColumnKinds::Kind ColumnKinds::kind_of(const std::vector<const SampleCell*>& cells) {
  constexpr std::size_t kPatternCells = 50;  // Patterns are slow to make.
  Kind kind{cells.empty() ? Look::null : Look::text, {}, cells.size()};
  std::map<Look, std::size_t> families;
  for (const SampleCell* cell : cells) {
    if (++families[family_of(*cell)] * 2 > cells.size()) kind.family = family_of(*cell);
    kind.quoted += cell->quoted ? 1 : 0;
    if (cell->look != Look::integer) continue;
    ++kind.integers;
    kind.thousands += small_integer(cell->text()) >= 1000 ? 1 : 0;
    kind.years += is_year(small_integer(cell->text())) ? 1 : 0;
  }
  std::map<std::string, std::size_t> patterns;
  const std::size_t tried = kind.is_typed() ? 0 : std::min(cells.size(), kPatternCells);
  for (std::size_t i = 0; i < tried; ++i) {
    const std::string pattern = code_pattern(cells[i]->text());
    if (++patterns[pattern] * 5 >= tried * 4) kind.pattern = pattern;
  }
  return kind;
}

ColumnKinds::ColumnKinds(SampleRows rows, std::string_view header)
    : quotes_everything_(!rows.empty() && std::ranges::none_of(rows, has_bare_cell)) {
  const bool all_repeat = std::ranges::count(rows, header, &SampleRow::text) == std::ssize(rows);
  std::vector<std::vector<const SampleCell*>> columns;
  for (const SampleRow& row : rows) {
    if (row.text == header && !all_repeat) continue;
    columns.resize(std::max(columns.size(), row.cells.size()));
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      if (row.cells[i].look != Look::null) columns[i].push_back(&row.cells[i]);
    }
  }
  for (const auto& cells : columns) kinds_.push_back(kind_of(cells));
}

Likeness ColumnKinds::compare(const SampleRow& row, std::size_t shift) const {
  const bool quotes_tell = !quotes_everything_ || has_bare_cell(row);
  const Kind nothing;
  Likeness likeness;
  Series series(!row.cells.empty() && row.cells[0].size == 0);
  for (std::size_t i = 0; i < row.cells.size(); ++i) {
    const SampleCell& cell = row.cells[i];
    const Kind& below = i + shift < kinds_.size() ? kinds_[i + shift] : nothing;
    if (cell.look == Look::null || is_placeholder(cell)) {
      likeness.blanks += below.is_typed() && !cell.quoted && (i != 0 || cell.size != 0) ? 1 : 0;
      continue;
    }
    const bool marked_as_text = cell.quoted && quotes_tell;
    if (marked_as_text && cell.look != Look::text) {
      if (below.is_typed() && below.quoted == 0 && cell.text().find(',') == std::string_view::npos)
        ++likeness.unlike;
    } else if (below.is_typed() && family_of(cell) != below.family) {
      ++likeness.unlike;
    } else if (cell.look == Look::text) {
      const std::string pattern = below.pattern.empty() ? "" : code_pattern(cell.text());
      if (pattern.empty() != below.pattern.empty()) ++likeness.labels;
      // An amount with a comma has to be quoted.
      if (!pattern.empty() && pattern == below.pattern &&
          (!marked_as_text || (pattern == kAmountPattern && cell.text().find(',') != std::string_view::npos)))
        ++likeness.alike;
    } else if (below.family != Look::text && (below.is_typed() || !cell.quoted)) {
      ++likeness.alike;
      if (cell.look != Look::integer) ++likeness.sure;
      series.add(cell, below);
    }
  }
  if (!series.are_names()) return likeness;
  return {.unlike = likeness.unlike + series.size(),
          .by_chance = likeness.unlike == 0 && series.may_be_chance()};
}

}  // namespace optcol::csv
