// What the footer says of where a column's keys are. Immutable: safe to share between threads.
#pragma once

#include <algorithm>

#include "layout/key_index.h"
#include "layout/sections.h"
#include "read/summary.h"

namespace optcol {

// A file with an index of the column, or else a row group. It is not all null.
struct KeyPiece {
  bool is_searchable() const noexcept { return index || order; }
  // How many of the keys, which rise, its bounds allow.
  std::size_t count_allowed(std::span<const filter::KeyView> keys) const noexcept {
    return std::ranges::upper_bound(keys, bounds.greatest_key()) -
           std::ranges::lower_bound(keys, bounds.least_key());
  }
  // Whether searching for each of them is quicker than one scan for them all.
  bool is_worth_searching(std::span<const filter::KeyView> keys) const noexcept {
    const std::uint64_t rows_for_a_key = index ? 4 : 32;
    return is_searchable() && count_allowed(keys) <= 16 + (rows.end - rows.begin) / rows_for_a_key;
  }

  RowRange rows;
  RowRange groups;
  filter::Bounds bounds;  // As wide as can be, if there are none.
  const MemberFile* member;
  std::unique_ptr<const KeyIndex> index{};
  std::optional<SortOrder> order{};
};

class KeyMap {
 public:
  // The column is not nested, and lies in no list. Throws Damage.
  KeyMap(const FileState& file, std::size_t column);

  std::span<const KeyPiece> pieces() const noexcept { return pieces_; }
  bool needs_scans() const noexcept { return needs_scans_; }

  // Calls `use` with each piece whose bounds allow the key, in order, until it returns false.
  template <class Use>
  void for_each_piece(const filter::KeyView& key, Use use) const {
    if (pieces_.size() == 1) return void(use(pieces_[0]));
    const auto first =
        std::ranges::partition_point(reaches_, [&](const Reach& r) { return r.greatest < key; });
    for (std::size_t i = first - reaches_.begin(); i < pieces_.size() && reaches_[i].least <= key; ++i) {
      if (pieces_[i].bounds.allow(key) && !use(pieces_[i])) return;
    }
  }

 private:
  // Both rise from piece to piece, so that pieces in order are found by bisection.
  struct Reach {
    filter::KeyView greatest;  // Of this piece and those before it.
    filter::KeyView least;     // Of this piece and those after it.
  };

  std::vector<KeyPiece> pieces_;
  std::vector<Reach> reaches_;
  bool needs_scans_ = false;
};

// Calls `use(section, part)` for each index of the file. Its position counts in the whole. Faults in the
// section, also those that `use` finds, are thrown as Damage.
void for_each_index(const FileState& file, const MemberFile& member,
                    const std::function<void(const Section&, std::size_t)>& use);

// Throws `error` again as Damage that loses no rows, with the file and the column in front.
[[noreturn]] void blame_index(const Error& error, const FileState& file, const MemberFile& member,
                              std::optional<std::size_t> part);

}  // namespace optcol
