#include "layout/footer.h"
#include "layout/seal.h"
#include "types/types.h"

namespace optcol {
namespace {

void write_metadata(const Metadata& metadata, Buffer& out) {
  put_varint(out, metadata.size());
  for (const auto& [key, value] : metadata) {
    put_blob(out, key);
    put_blob(out, value);
  }
}

void write_field(const Field& field, Buffer& out) {
  const Type& type = field.type;
  Buffer parameters;
  if (type.id == TypeId::decimal) parameters.push(std::array{type.precision, type.scale});
  if (has_unit(type.id)) parameters.push(static_cast<std::uint8_t>(3 * static_cast<int>(type.unit)));
  if (type.id == TypeId::timestamp) parameters.append(type.zone);
  if (type.id == TypeId::fixed_list) put_varint(parameters, type.list_size);
  if (type.id == TypeId::structure) put_varint(parameters, type.fields.size());
  if (is_nested(type.id)) {
    for (const Field& inner : type.fields) write_field(inner, parameters);
  }
  put_blob(out, field.name);
  put_blob(out, type_id_name(type.id));
  put_blob(out, parameters.view());
  write_metadata(field.metadata, out);
}

}  // namespace

void write_sections(std::span<const Section> sections, Buffer& out) {
  put_varint(out, sections.size());
  for (const Section& section : sections) {
    put_blob(out, section.name);
    out.push(section.required);
    put_blob(out, text_of(section.data));
    put_varint(out, section.block_count);
    put_varint(out, section.block_size);
  }
}

void FooterWriter::begin_group(std::uint64_t rows) {
  ++group_count_;
  put_varint(groups_, rows);
}

void ChunkEntry::write(Buffer& out) const {
  put_varint(out, nulls);
  if (nulls == rows) return;
  put_varint(out, raw_bytes);
  put_varint(out, header_size);
  if (regular) return;
  put_varint(out, pages_size);
  out.push(salt);
  put_blob(out, text_of(bounds));
  sections.empty() ? write_sections({}, out) : out.append(text_of(sections));
}

Buffer FooterWriter::finish(const Schema& schema, std::span<const Section> sections,
                            std::uint64_t position) const {
  Buffer out;
  put_varint(out, kFormatVersion);
  write_sections(sections, out);
  put_blob(out, kWriterName);
  put_varint(out, schema.fields.size());
  for (const Field& field : schema.fields) write_field(field, out);
  write_metadata(schema.metadata, out);
  put_varint(out, group_count_);
  out.append(groups_.view());

  out.push(std::uint64_t{out.size()});
  out.extend(kChecksumBytes);
  seal(out.as<std::uint8_t>(), position, 0);
  out.push(kMagic);
  return out;
}

}  // namespace optcol
