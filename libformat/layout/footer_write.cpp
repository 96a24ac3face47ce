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
  std::string parameters;
  if (type.id == TypeId::decimal)
    parameters = {static_cast<char>(type.precision), static_cast<char>(type.scale)};
  if (type.id == TypeId::timestamp)
    parameters = static_cast<char>(3 * static_cast<int>(type.unit)) + type.zone;
  put_blob(out, field.name);
  put_blob(out, type_id_name(type.id));
  put_blob(out, parameters);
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
  group_rows_ = rows;
  put_varint(groups_, rows);
}

void FooterWriter::add_chunk(const ChunkEntry& entry) {
  put_varint(groups_, entry.nulls);
  if (entry.nulls == group_rows_) return;
  put_varint(groups_, entry.raw_bytes);
  put_varint(groups_, entry.header_size);
  put_varint(groups_, entry.pages_size);
  groups_.push(entry.salt);
  put_blob(groups_, text_of(entry.bounds));
  groups_.append(text_of(entry.sections));
}

Buffer FooterWriter::finish(const Schema& schema, std::uint64_t position) const {
  Buffer out;
  put_varint(out, kFormatVersion);
  write_sections({}, out);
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
