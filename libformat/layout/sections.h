// The sections of a chunk that this library knows. Adding one takes a file and a row in the table.
#pragma once

#include <functional>
#include <optional>

#include "layout/footer.h"
#include "optcol/writer.h"

namespace optcol {

struct NewSection {
  Buffer data;
  Buffer blocks;  // Each followed by room for its checksum.
  std::uint64_t block_size = 0;
};

// Gives the checked body of the first of these blocks. They rise, and the others are wanted next.
using BlockReader = std::function<Bytes(std::span<const std::uint64_t> wanted)>;

// Faults in a section throw Error::Kind::corrupt.
struct SectionKind {
  std::string_view name;
  std::string_view title;  // For messages.
  // Nothing if the options do not ask for it. The column has at least one value.
  std::optional<NewSection> (*write)(const Column& values, const Field& field, const WriterOptions& options);
  // The other two are null for a section that says nothing of single values.
  // False if no value of the chunk has a key with one of these hashes, which rise.
  bool (*may_hold)(const Section& section, const BlockReader& blocks, std::span<const std::uint64_t> hashes);
  // Checks what the section says of these values of its chunk.
  void (*verify)(const Section& section, const BlockReader& blocks, const Column& values);
};

extern const SectionKind kBloomSection;
extern const SectionKind kSortedSection;

inline constexpr const SectionKind* kSectionKinds[] = {&kBloomSection, &kSortedSection};

// Whether the writer indexes such a column, and marks its sorted chunks. Readers take any that is not nested.
constexpr bool suits_as_key(TypeId id) noexcept {
  return !is_nested(id) && !is_float(id) && id != TypeId::boolean;
}

// What kSortedSection says.
struct SortOrder {
  static SortOrder parse(const Section& section);

  // The rows of the chunk that are not null.
  RowRange value_rows(const ChunkEntry& entry) const noexcept {
    return nulls_first ? RowRange{entry.nulls, entry.rows} : RowRange{0, entry.rows - entry.nulls};
  }

  bool falls;
  bool nulls_first;
};

}  // namespace optcol
