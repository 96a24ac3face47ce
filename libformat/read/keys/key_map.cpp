#include "read/keys/key_map.h"

namespace optcol {
namespace {

// Damaged bounds are left for a scan to report.
filter::Bounds bounds_or_widest(const FileState& file, ChunkId id) {
  try {
    if (auto bounds = file.entry(id).required_section() ? std::nullopt : read_bounds(file, id))
      return std::move(*bounds);
  } catch (const Damage&) {  // NOLINT(bugprone-empty-catch)
  }
  constexpr Int128 kPastAll = power_of_ten(kMaxDecimalDigits);
  return {-kPastAll, kPastAll};
}

void widen_bounds(filter::Bounds& bounds, filter::Bounds other) {
  if (other.least_key() < bounds.least_key()) {
    bounds.least = other.least;
    bounds.least_bytes = std::move(other.least_bytes);
  }
  if (other.greatest_key() > bounds.greatest_key()) {
    bounds.greatest = other.greatest;
    bounds.greatest_bytes = std::move(other.greatest_bytes);
  }
}

}  // namespace

void blame_index(const Error& error, const FileState& file, const MemberFile& member,
                 std::optional<std::size_t> part) {
  if (dynamic_cast<const Damage*>(&error) != nullptr) throw dynamic_cast<const Damage&>(error);
  if (dynamic_cast<const ReadFailure*>(&error) != nullptr) throw Damage(error, error.what(), {0, 0});
  throw Damage(error,
               fmt::format("{}: {}{}: {}", member.source->name(),
                           part ? "the index of column " + in_quotes(file.parts().path(*part)) : "an index",
                           error.kind() == Error::Kind::corrupt ? " is corrupt" : "", error.what()),
               {0, 0});
}

void for_each_index(const FileState& file, const MemberFile& member,
                    const std::function<void(const Section&, std::size_t)>& use) {
  for (Section section : member.sections) {
    if (section.name != kIndexSection) continue;
    section.position += member.base;
    std::optional<std::size_t> part;
    try {
      part = indexed_part(section, file.parts());
      if (part) use(section, *part);
    } catch (const Error& error) {
      blame_index(error, file, member, part);
    }
  }
}

KeyMap::KeyMap(const FileState& file, std::size_t column) {
  for (const MemberFile& member : file.members()) {
    std::unique_ptr<const KeyIndex> index;
    for_each_index(file, member, [&](const Section& section, std::size_t part) {
      if (part == column && !index) index = std::make_unique<KeyIndex>(section);
    });
    const RowRange groups = file.groups_of(member);
    const std::size_t first = pieces_.size();
    for (std::size_t group = groups.begin; group < groups.end; ++group) {
      const ChunkId id{group, column};
      if (file.all_null(id)) continue;
      if (index && pieces_.size() != first) {
        widen_bounds(pieces_.back().bounds, bounds_or_widest(file, id));
        continue;
      }
      const RowRange own = index ? groups : RowRange{group, group + 1};
      KeyPiece& piece =
          pieces_.emplace_back(KeyPiece{{file.groups().start(own.begin), file.groups().start(own.end)},
                                        own,
                                        bounds_or_widest(file, id),
                                        &member});
      // Far away, each step of a search would be a round trip, and the whole chunk takes one.
      if (!index && !file.is_far() && !file.entry(id).required_section()) piece.order = read_order(file, id);
    }
    if (pieces_.size() != first) pieces_.back().index = std::move(index);
  }

  const std::size_t count = pieces_.size();
  for (const KeyPiece& piece : pieces_) {
    reaches_.push_back({piece.bounds.greatest_key(), piece.bounds.least_key()});
    needs_scans_ |= !piece.is_searchable();
  }
  for (std::size_t i = 1; i < count; ++i) {
    reaches_[i].greatest = std::max(reaches_[i].greatest, reaches_[i - 1].greatest);
    reaches_[count - 1 - i].least = std::min(reaches_[count - 1 - i].least, reaches_[count - i].least);
  }
}

}  // namespace optcol
