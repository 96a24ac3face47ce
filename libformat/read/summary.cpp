#include "read/summary.h"

#include "read/loader.h"

namespace optcol {
namespace {

template <class Action>
auto blaming(const FileState& file, ChunkId id, std::string_view part, Action action) {
  try {
    return action();
  } catch (const Error& error) {
    file.blame(error, id, part, {0, 0});
  }
}

// Calls `use(kind, section, blocks)` with the chunk's first section of each known kind.
template <class Use>
void for_each_section(const FileState& file, ChunkId id, Use use) {
  const std::vector<Section> sections = file.entry(id).read_sections();
  BlockLoader loader(file, file.entry(id).salt);
  for (const SectionKind* kind : kSectionKinds) {
    const auto found = std::find_if(sections.begin(), sections.end(),
                                    [&](const Section& s) { return s.name == kind->name; });
    if (found == sections.end()) continue;
    blaming(file, id, kind->title,
            [&] { use(*kind, *found, [&](Wanted wanted) { return loader.body(wanted, *found); }); });
  }
}

}  // namespace

std::optional<filter::Bounds> read_bounds(const FileState& file, ChunkId id) {
  return blaming(file, id, "bounds",
                 [&] { return filter::Bounds::parse(file.entry(id).bounds, file.field(id.column).type.id); });
}

std::optional<SortOrder> read_order(const FileState& file, ChunkId id) {
  std::optional<SortOrder> order;
  for_each_section(file, id, [&](const SectionKind& kind, const Section& section, const BlockReader&) {
    if (&kind == &kSortedSection) order = SortOrder::parse(section);
  });
  return order;
}

bool may_hold(const FileState& file, ChunkId id, std::span<const std::uint64_t> hashes) {
  bool may = true;
  for_each_section(file, id, [&](const SectionKind& kind, const Section& section, const BlockReader& blocks) {
    may = may && (kind.may_hold == nullptr || kind.may_hold(section, blocks, hashes));
  });
  return may;
}

void verify_summaries(const FileState& file, ChunkId id, const Column& values) {
  if (values.nulls == values.rows) return;
  for (std::size_t i = 0; i < values.children.size(); ++i)
    verify_summaries(file, {id.group, file.parts()[id.column].first_child + i}, values.children[i]);
  if (is_nested(values.type)) return;
  if (const auto bounds = read_bounds(file, id)) blaming(file, id, "bounds", [&] { bounds->check(values); });
  for_each_section(file, id, [&](const SectionKind& kind, const Section& section, const BlockReader& blocks) {
    if (kind.verify != nullptr) kind.verify(section, blocks, values);
  });
}

}  // namespace optcol
