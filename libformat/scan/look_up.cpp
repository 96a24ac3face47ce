#include "scan/look_up.h"

#include <algorithm>

#include "read/keys/key_search.h"
#include "scan/group_filter.h"

namespace optcol {
namespace {

using filter::Condition;

class KeyLookUp {
 public:
  KeyLookUp(const FileState& file, const Condition& where, RowRange rows, DamageList damage)
      : file_(file), where_(where), rows_(rows), damage_(damage) {}

  // Returns the rows from the first that may pass to the last.
  RowRange run(Condition& condition) {
    if (condition.kind == Condition::Kind::test && !condition.nulls &&
        !is_nested(file_.parts().type(condition.column))) {
      unless_damaged(damage_, [&] { look_up(condition); });
    }
    if (condition.within) {
      const std::span<const RowRange> ranges = overlapping(*condition.within, rows_);
      return ranges.empty() ? kNoRows : RowRange{ranges.front().begin, ranges.back().end};
    }
    const bool any = condition.kind == Condition::Kind::any;
    RowRange hull = any ? kNoRows : rows_;
    for (Condition& part : condition.parts) {
      const RowRange own = run(part);
      hull = any ? RowRange{std::min(hull.begin, own.begin), std::max(hull.end, own.end)}
                 : RowRange{std::max(hull.begin, own.begin), std::min(hull.end, own.end)};
    }
    return hull;
  }

 private:
  static constexpr RowRange kNoRows{UINT64_MAX, 0};

  // How many rows of the piece the scan would have to test.
  std::uint64_t rows_to_test(const KeyPiece& piece) const {
    std::uint64_t count = 0;
    for (std::size_t group = piece.groups.begin; group < piece.groups.end; ++group) {
      const RowRange both{std::max(file_.groups().start(group), rows_.begin),
                          std::min(file_.groups().start(group + 1), rows_.end)};
      if (both.begin < both.end && !GroupFilter::rules_out(file_, group, where_))
        count += both.end - both.begin;
    }
    return count;
  }

  // A look-up takes about as long as testing some hundred rows, and a candidate some ten.
  void look_up(Condition& test) const {
    KeySearch search(file_, test.column);
    const std::span<const KeyPiece> pieces = search.map().pieces();
    std::vector<bool> chosen;
    std::uint64_t count = 0;
    for (const KeyPiece& piece : pieces) {
      const std::uint64_t own = piece.is_searchable() ? rows_to_test(piece) : 0;
      count += own;
      chosen.push_back(own != 0);
    }
    const auto keys = count == 0 ? std::nullopt : test.values->keys(16 + count / 256);
    if (!keys) return;

    std::vector<RowRange> within;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
      if (pieces[i].is_worth_searching(*keys)) continue;
      chosen[i] = false;
      within.push_back(pieces[i].rows);
    }
    search.restrict_to(std::move(chosen));
    const std::uint64_t most = 1024 + count / 64;
    std::vector<std::uint64_t> rows;
    search.candidates(*keys, most, rows, [&](std::size_t) { return rows.size() < most; });
    if (rows.size() >= most) return;
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    for (const std::uint64_t row : rows) within.push_back({row, row + 1});
    std::ranges::sort(within, {}, &RowRange::begin);
    test.within = std::move(within);
  }

  const FileState& file_;
  const Condition& where_;
  RowRange rows_;
  DamageList damage_;
};

}  // namespace

RowRange look_up_keys(const FileState& file, Condition& where, RowRange rows, DamageList damage) {
  const RowRange hull = KeyLookUp(file, where, rows, damage).run(where);
  const RowRange left{std::max(rows.begin, hull.begin), std::min(rows.end, hull.end)};
  return left.begin < left.end ? left : RowRange{rows.end, rows.end};
}

std::span<const RowRange> overlapping(std::span<const RowRange> ranges, RowRange rows) {
  return {std::ranges::upper_bound(ranges, rows.begin, {}, &RowRange::end),
          std::ranges::lower_bound(ranges, rows.end, {}, &RowRange::begin)};
}

}  // namespace optcol
