#include <algorithm>
#include <chrono>

#include "base/utf8.h"
#include "io/formats.h"
#include "layout/footer.h"
#include "layout/schema_rules.h"
#include "layout/seal.h"
#include "types/types.h"

namespace optcol {
namespace {

constexpr std::size_t kTrailerBytes = 24;  // footer_size, checksum, magic

// Says what a file is that does not end as an optcol file does.
[[noreturn]] void refuse_foreign(const ByteSource& source) {
  Buffer storage(std::min<std::uint64_t>(source.size(), 512));
  source.read(0, storage.as<std::uint8_t>());
  const std::string_view head = storage.view();
  if (head.empty()) corrupt("the file is empty, and so not an optcol file");
  const FileFormat format = format_of(head);
  if (format.id == FileFormat::Id::optcol || text_of(kMagic).starts_with(head)) {
    corrupt(
        "the file starts as an optcol file but does not end as one; it is cut short or damaged at its end");
  }
  if (format.id != FileFormat::Id::unknown) corrupt("this is {}, not an optcol file", format.name);
  const bool text =
      head.starts_with("\xFF\xFE") || head.starts_with("\xFE\xFF") ||
      std::none_of(head.begin(), head.end(), [](unsigned char c) { return c < '\t' || c == 0x1A; });
  if (text) corrupt("this is CSV or other text, not an optcol file; convert it with optcol write");
  corrupt("this is not an optcol file");
}

// A damaged size may name most of the file, so a large footer must prove itself before it gets memory.
void check_large_footer(const ByteSource& source, std::uint64_t footer_size, std::uint64_t stored_checksum) {
  const std::uint64_t first = source.size() - kTrailerBytes - footer_size;
  const std::uint64_t end = first + footer_size + sizeof footer_size;
  Buffer piece;
  std::uint64_t at = first;
  const auto next = [&] {
    piece.resize(std::min<std::uint64_t>(end - at, 1 << 20));
    if (!piece.empty()) source.read(at, piece.as<std::uint8_t>());
    at += piece.size();
    return bytes_of(piece);
  };
  if (xxh3_of_pieces(next, first) != stored_checksum) {
    corrupt("the footer is corrupt: its size is given as {} bytes, which do not match its checksum",
            footer_size);
  }
}

// Returns the footer's bytes, which lie in its storage, and sets `position` to their place in the file.
Bytes read_tail(const ByteSource& source, Footer& footer, std::uint64_t& position) {
  using Distance = ByteSource::Distance;
  using Clock = std::chrono::steady_clock;
  constexpr std::uint64_t kLeastGuess = 8 << 10;
  constexpr std::uint64_t kMostGuess = 128 << 10;
  Buffer& storage = footer.storage;
  const std::uint64_t size = source.size();
  if (size < kMagic.size() + kTrailerBytes) refuse_foreign(source);
  // Footers grow with files, and reading a little too much costs less than a second request.
  const Distance distance = source.memory().empty() ? source.distance() : Distance::near;
  const std::uint64_t likely =
      distance == Distance::far ? kMostGuess : size / (distance == Distance::near ? 4096 : 512);
  const std::uint64_t guess = source.memory().empty() ? std::clamp(likely, kLeastGuess, kMostGuess) : 0;
  Buffer tail(std::clamp<std::uint64_t>(guess, kTrailerBytes, size));
  const Clock::time_point start = Clock::now();
  source.read(size - tail.size(), tail.as<std::uint8_t>());
  footer.is_far = distance == Distance::unknown ? Clock::now() - start >= std::chrono::milliseconds(1)
                                                : distance == Distance::far;
  if (!tail.view().ends_with(text_of(kMagic))) refuse_foreign(source);

  const auto footer_size = load<std::uint64_t>(tail.data() + tail.size() - kTrailerBytes);
  if (footer_size > size - kMagic.size() - kTrailerBytes) {
    corrupt("the footer is corrupt: its size is given as {} bytes, in a file of {}", footer_size, size);
  }
  if (footer_size > 32 << 20) {
    check_large_footer(source, footer_size, load<std::uint64_t>(tail.data() + tail.size() - 16));
  }
  storage.resize(footer_size + kTrailerBytes);
  position = size - storage.size();
  const std::size_t held = std::min(storage.size(), tail.size());
  std::memcpy(storage.data() + storage.size() - held, tail.data() + tail.size() - held, held);
  if (held < storage.size()) source.read(position, storage.as<std::uint8_t>().first(storage.size() - held));
  return bytes_of(storage).first(storage.size() - kMagic.size());
}

// A count of things that each take at least one of the bytes left.
std::size_t read_count(ByteReader& in, const char* what) { return in.varint(what, 0, in.left()); }

Metadata read_metadata(ByteReader& in) {
  Metadata metadata;
  for (std::size_t count = read_count(in, "the number of metadata entries"); count != 0; --count) {
    const std::string_view key = text_of(in.blob());
    metadata.emplace_back(key, text_of(in.blob()));
  }
  return metadata;
}

Field read_field(ByteReader& in, std::size_t depth, std::optional<std::string_view>& unknown);

FieldList read_fields(ByteReader& in, std::size_t count, std::size_t depth,
                      std::optional<std::string_view>& unknown) {
  if (depth == kMaxTypeDepth) corrupt("types nest more than {} deep", kMaxTypeDepth);
  std::vector<Field> fields;
  while (fields.size() < count) fields.push_back(read_field(in, depth + 1, unknown));
  return fields;
}

// Sets `unknown` to the first name that this library lacks.
Field read_field(ByteReader& in, std::size_t depth, std::optional<std::string_view>& unknown) {
  Field field{std::string(text_of(in.blob()))};
  const std::string_view name = text_of(in.blob());
  ByteReader parameters(in.blob());
  field.metadata = read_metadata(in);
  Type& type = field.type = {find_type_id(name).value_or(TypeId::unknown)};
  if (type.id == TypeId::unknown) {
    unknown = unknown.value_or(name);
    return field;
  }
  if (type.id == TypeId::decimal) {
    type.precision = parameters.fixed<std::uint8_t>();
    type.scale = parameters.fixed<std::uint8_t>();
  } else if (has_unit(type.id)) {
    const auto digits = parameters.fixed<std::uint8_t>();
    if (digits > 9 || digits % 3 != 0) corrupt("a {} has {} digits after the second", name, digits);
    type.unit = static_cast<TimeUnit>(digits / 3);
    if (is_time_of_day(type.id)) type = time_type(type.unit);
    if (type.id == TypeId::timestamp) type.zone = text_of(parameters.rest());
  } else if (is_nested(type.id)) {
    if (type.id == TypeId::fixed_list)
      type.list_size = static_cast<std::uint32_t>(parameters.varint("a list's size", 0, kMaxGroupRows));
    const std::size_t count =
        type.id == TypeId::structure ? read_count(parameters, "the number of fields") : 1;
    type.fields = read_fields(parameters, count, depth, unknown);
  }
  parameters.expect_end("a type's parameter list");
  return field;
}

void advance(std::uint64_t& position, std::uint64_t end, UInt128 size) {
  if (size > end - position) corrupt("it lists more data than lies before it");
  position += static_cast<std::uint64_t>(size);
}

ChunkEntry read_entry(ByteReader& in, TypeId type, std::uint64_t rows, std::uint64_t& position,
                      std::uint64_t end) {
  ChunkEntry entry;
  entry.position = position;
  entry.rows = static_cast<std::uint32_t>(rows);
  entry.nulls = static_cast<std::uint32_t>(in.varint("a chunk's null count", 0, rows));
  if (entry.nulls == rows) return entry;
  const bool counts = is_bytes(type) || is_ragged(type) || type == TypeId::unknown;
  entry.raw_bytes =
      static_cast<std::uint32_t>(in.varint("a chunk's raw size", 0, counts ? kMaxColumnBytes : 0));
  entry.header_size = static_cast<std::uint32_t>(in.varint("a chunk's header size", 0, kMaxBlockBytes));
  entry.regular = is_nested(type) && entry.header_size == 0;
  if (entry.regular) {
    if (entry.nulls == 0 && entry.raw_bytes % rows == 0) return entry;
    corrupt("a {} without pages has {} nulls and {} items in {} rows", type_id_name(type), entry.nulls,
            entry.raw_bytes, rows);
  }
  entry.pages_size = in.varint();
  entry.salt = in.fixed<std::uint32_t>();
  entry.bounds = in.blob();
  if (is_nested(type) && !entry.bounds.empty()) corrupt("a {} has bounds", type_id_name(type));
  advance(position, end, UInt128{entry.pages_size} + entry.header_size + kChecksumBytes);
  const std::uint8_t* sections = in.position();
  read_sections(in, position, end);
  entry.sections = {sections, in.position()};
  return entry;
}

// Replaces the entry that wraps a nested column with those of its parts.
void unwrap(const Parts& parts, std::size_t column, ChunkEntry* entries) {
  const ChunkEntry outer = entries[column];
  if (outer.nulls != 0 || outer.raw_bytes != 0 || outer.header_size != 0 || outer.salt != 0 ||
      !outer.read_sections().empty()) {
    corrupt("the entry of the nested column {} has more than its parts", in_quotes(parts.path(column)));
  }
  ByteReader in(outer.bounds);
  std::uint64_t position = outer.pages_position();
  const std::uint64_t end = position + outer.pages_size;
  parts.walk(column, [&](std::size_t part) {
    const std::uint64_t rows = part == column ? outer.rows : rows_within(parts, parts[part].parent, entries);
    entries[part] = read_entry(in, parts.type(part), rows, position, end);
  });
  parts.walk(column, [&](std::size_t part) {
    if (parts.type(part) != TypeId::map) return;
    if (entries[parts[part].first_child].nulls != 0 || entries[parts.members(part)].nulls != 0)
      corrupt("the map {} has null entries or keys", in_quotes(parts.path(part)));
  });
  in.expect_end("the list of a nested column's parts");
  if (position != end) corrupt("{} bytes of a nested column belong to none of its parts", end - position);
}

void parse_footer(Bytes bytes, std::uint64_t end, Footer& footer) {
  ByteReader in(bytes);
  if (const std::uint64_t version = in.varint(); version != kFormatVersion) {
    fail(Error::Kind::unsupported, "format version {} is not supported; this optcol reads version {}",
         version, kFormatVersion);
  }
  // A required section may change the meaning of all that follows.
  std::uint64_t section_bytes = 0;
  footer.sections = read_sections(in, section_bytes, end);
  for (const Section& section : footer.sections) {
    if (section.required) refuse_section(section);
  }
  in.blob();  // The writer's name.

  std::vector<Field>& fields = footer.schema.fields;
  for (std::size_t count = read_count(in, "the number of columns"); count != 0; --count) {
    std::optional<std::string_view> unknown;
    fields.push_back(read_field(in, 0, unknown));
    if (unknown) fields.back().type = {TypeId::unknown};
    footer.unknown_types.push_back(unknown.value_or(""));
  }
  footer.schema.metadata = read_metadata(in);
  check_schema(footer.schema, Error::Kind::corrupt);
  const Parts& parts = footer.parts = Parts(footer.schema);

  std::uint64_t position = kMagic.size();
  std::uint64_t row = 0;
  const std::size_t groups = in.varint("the number of row groups", 0, in.left() / (parts.size() + 1));
  footer.chunks.resize(groups * parts.size());
  for (std::size_t group = 0; group < groups; ++group) {
    const std::uint64_t rows = in.varint("a row group's row count", 1, kMaxGroupRows);
    footer.groups.push_back({row, row + rows});
    row += rows;
    ChunkEntry* entries = footer.chunks.data() + group * parts.size();
    for (std::size_t column = 0; column < fields.size(); ++column) {
      const bool nested = is_nested(parts.type(column));
      entries[column] = read_entry(in, nested ? TypeId::unknown : parts.type(column), rows, position, end);
      if (nested) unwrap(parts, column, entries);
    }
  }
  for (Section& section : footer.sections) section.position += position;
  advance(position, end, section_bytes);
  in.expect_end("it");
  if (position != end) corrupt("{} bytes before it belong to nothing that it lists", end - position);
}

}  // namespace

void refuse_section(const Section& section) {
  fail(Error::Kind::unsupported, "the required feature {} is not supported; a later optcol may read it",
       in_quotes(section.name));
}

std::vector<Section> read_sections(ByteReader& in, std::uint64_t& position, std::uint64_t end) {
  std::vector<Section> sections;
  for (std::size_t count = read_count(in, "the number of sections"); count != 0; --count) {
    Section& section = sections.emplace_back();
    section.name = text_of(in.blob());
    const auto required = in.fixed<std::uint8_t>();
    if (required > 1) corrupt("a section's required flag is {}, not 0 or 1", required);
    section.required = required != 0;
    section.data = in.blob();
    section.block_count = in.varint();
    section.block_size = in.varint("a section's block size", 0, kMaxBlockBytes);
    section.position = position;
    advance(position, end, UInt128{section.block_count} * (section.block_size + kChecksumBytes));
  }
  return sections;
}

std::uint64_t ChunkEntry::pages_position() const noexcept { return position + header_size + kChecksumBytes; }

std::vector<Section> ChunkEntry::read_sections() const {
  if (sections.empty()) return {};
  ByteReader in(sections);
  std::uint64_t at = pages_position() + pages_size;
  return optcol::read_sections(in, at, ~std::uint64_t{0});
}

std::optional<Section> ChunkEntry::required_section() const {
  for (const Section& section : read_sections()) {
    if (section.required) return section;
  }
  return std::nullopt;
}

Footer::Footer(const ByteSource& source) {
  std::uint64_t position = 0;
  const Bytes block = read_tail(source, *this, position);
  try {
    const Bytes body = unseal(block, position, 0);
    parse_footer(body.first(body.size() - sizeof(std::uint64_t)), position, *this);
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::corrupt) throw;
    corrupt("the footer is corrupt: {}", error.what());
  }
}

std::uint64_t rows_within(const Parts& parts, std::size_t parent, const ChunkEntry* entries) {
  const Type& type = parts[parent].field->type;
  const ChunkEntry& entry = entries[parent];
  const std::uint64_t rows = type.id == TypeId::structure ? entry.rows
                             : is_ragged(type.id)         ? entry.raw_bytes
                                                          : std::uint64_t{entry.rows} * type.list_size;
  if (rows > kMaxGroupRows) corrupt("a fixed_list has {} items in one row group", rows);
  return rows;
}

std::unique_ptr<Footer> read_footer(const std::shared_ptr<const ByteSource>& source) {
  if (!source) fail(Error::Kind::usage, "a reader needs a source");
  try {
    return std::make_unique<Footer>(*source);
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::usage) throw;
    throw Error(error.kind(), fmt::format("{}: {}", source->name(), error.what()), error.system_code());
  }
}

}  // namespace optcol
