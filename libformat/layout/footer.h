// The end of a file, which says what is in it and where.
//
//   file    = magic  chunk...  section blocks  footer  footer_size:u64  checksum:u64  magic
//   footer  = version:varint  sections  writer:blob  count:varint field...  metadata  count:varint group...
//   field   = name:blob  type:blob  type_parameters:blob  metadata
//   group   = rows:varint  entry x columns
//   entry   = nulls:varint  [raw_bytes, header_size, pages_size:varint  salt:u32  bounds:blob  sections]
//   section = name:blob  required:u8  data:blob  block_count:varint  block_size:varint
//
// A chunk is its header, its pages and its sections' blocks; one that is all null has no bytes, and its
// entry ends after `nulls`. Chunks lie side by side, so no position is stored and no byte is unchecked.
//
// The entry of a nested column only wraps those of its parts, which lie in its `bounds`. Their chunks follow
// its empty header. The entry of a regular part ends after a header_size of 0.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "optcol/io.h"
#include "optcol/scan.h"
#include "types/parts.h"

namespace optcol {

inline constexpr std::array<std::uint8_t, 8> kMagic = {0x89, 'O', 'C', 'O', 'L', '\r', '\n', 0x1A};
inline constexpr std::uint64_t kFormatVersion = 1;
// The number rises when a fault of the writer is mended, so that readers can tell which files may have it.
inline constexpr std::string_view kWriterName = "optcol 1";
inline constexpr std::uint64_t kMaxGroupRows = (std::uint64_t{1} << 31) - 1;
inline constexpr std::uint64_t kMaxBlockBytes = 0xFFFF'FFFF;

// An extension of a chunk or of the file: some data in the footer, and sealed blocks of one size.
struct Section {
  std::string_view name;
  bool required = false;  // A reader that does not know the section must refuse what it extends.
  Bytes data{};
  std::uint64_t block_count = 0;
  std::uint64_t block_size = 0;  // Without the checksum.
  std::uint64_t position = 0;    // Of the first block. Not stored.
};

void write_sections(std::span<const Section> sections, Buffer& out);
// `position` is that of the first block, and moves past the last, but never past `end`.
std::vector<Section> read_sections(ByteReader& in, std::uint64_t& position, std::uint64_t end);

// Throws Error::Kind::unsupported.
[[noreturn]] void refuse_section(const Section& section);

struct ChunkEntry {
  std::uint64_t position = 0;     // Not stored. 0 for a part that one of a table's files lacks.
  std::uint64_t pages_size = 0;   // With their checksums.
  std::uint32_t header_size = 0;  // Without its checksum.
  std::uint32_t rows = 0;         // Not stored.
  std::uint32_t nulls = 0;
  std::uint32_t raw_bytes = 0;  // Of strings and binary, or the items of lists and maps; else 0.
  std::uint32_t salt = 0;
  bool regular = false;  // A nested part without nulls, whose lists are equally long.
  Bytes bounds;          // Limits on the values, or empty.
  Bytes sections;        // As stored.

  bool has_pages() const noexcept { return nulls != rows && !regular; }
  void write(Buffer& out) const;
  std::uint64_t pages_position() const noexcept;
  std::vector<Section> read_sections() const;
  std::optional<Section> required_section() const;  // The first, if there is one.
};

class FooterWriter {
 public:
  void begin_group(std::uint64_t rows);
  // The entries of the row group go here, in order.
  Buffer& entries() noexcept { return groups_; }
  // Everything from the footer to the end of the file, to be written at `position`.
  Buffer finish(const Schema& schema, std::span<const Section> sections, std::uint64_t position) const;

 private:
  Buffer groups_;
  std::uint64_t group_count_ = 0;
};

// Immutable once read: safe to share between threads.
struct Footer {
  // One read, unless the footer is unusually large.
  explicit Footer(const ByteSource& source);
  Footer() = default;
  Footer(Footer&&) noexcept = default;  // The views stay good.

  const ChunkEntry& chunk(std::size_t group, std::size_t part) const noexcept {
    return chunks[group * parts.size() + part];
  }

  bool is_far = false;  // What the source says of itself, or else what its first read showed.
  Buffer storage;       // What the views below point into.
  Schema schema;
  Parts parts;
  std::vector<std::string_view>
      unknown_types;  // For each column, the name of the type that makes it unknown.
  std::vector<RowRange> groups;
  std::vector<ChunkEntry> chunks;
  std::vector<Section> sections;
};

// Names the source in any error.
std::unique_ptr<Footer> read_footer(const std::shared_ptr<const ByteSource>& source);

// The rows of the fields of a nested part. `entries` are a row group's.
std::uint64_t rows_within(const Parts& parts, std::size_t parent, const ChunkEntry* entries);

}  // namespace optcol
