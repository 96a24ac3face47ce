// Asks a column's indexes and sorted chunks which rows may hold a key. It passes over the pieces that only a
// scan can search. Belongs to one thread.
#pragma once

#include "read/keys/key_map.h"
#include "read/loader.h"

namespace optcol {

class KeySearch {
 public:
  // As for KeyMap. `file` outlives the search.
  KeySearch(const FileState& file, std::size_t column)
      : file_(file),
        column_(column),
        map_(file.key_map(column)),
        is_bytes_(is_bytes(file.stored_type(column))) {}

  const KeyMap& map() const noexcept { return map_; }
  // Only the pieces that have a true here are searched from now on.
  void restrict_to(std::vector<bool> pieces) { chosen_ = std::move(pieces); }

  // Appends the first `most` of those rows, which rise. Throws Damage.
  void candidates(const filter::KeyView& key, std::uint64_t most, std::vector<std::uint64_t>& rows);
  // Calls `done(i)` after it has done so for each key, until that returns false. The blocks of a far source
  // come in one round trip, unless they are very many.
  void candidates(std::span<const filter::KeyView> keys, std::uint64_t most, std::vector<std::uint64_t>& rows,
                  const std::function<bool(std::size_t)>& done);

  // The key of a row that is not null. It lasts until the next call.
  std::optional<filter::KeyView> key_at(std::size_t group, std::uint32_t row);

 private:
  bool is_chosen(const KeyPiece& piece) const noexcept {
    return chosen_.empty() || chosen_[&piece - map_.pieces().data()];
  }
  std::uint64_t hash_of(const filter::KeyView& key) const;
  std::uint64_t want_blocks(const filter::KeyView& key, std::uint64_t most, Prefetch& prefetch) const;
  const std::uint8_t* load_block(const KeyIndex& index, RowRange blocks);
  IndexEntries entries(const KeyIndex& index, RowRange blocks, std::uint64_t hash);
  void search_index(const KeyPiece& piece, std::uint64_t hash, std::uint64_t most,
                    std::vector<std::uint64_t>& rows);
  void search_sorted(const KeyPiece& piece, SortOrder order, const filter::KeyView& key, std::uint64_t most,
                     std::vector<std::uint64_t>& rows);

  const FileState& file_;
  std::size_t column_;
  const KeyMap& map_;
  bool is_bytes_;
  std::vector<bool> chosen_;
  std::unique_ptr<BlockLoader> loader_;   // Made for the first block that is not at hand.
  std::shared_ptr<const Buffer> recent_;  // Holds the last block, if that is cached but not resident.
};

}  // namespace optcol
