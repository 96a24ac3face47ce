#include "write/chunk_writer.h"

#include "encodings/blocks/block.h"
#include "filter/match/bounds.h"
#include "layout/seal.h"
#include "types/types.h"

namespace optcol {
namespace {

bool is_regular(const Column& column) {
  if (!is_nested(column.type) || column.nulls != 0) return false;
  const auto ends = column.offsets.as<std::uint32_t>();
  for (std::size_t row = 2; row < ends.size(); ++row) {
    if (ends[row] != row * ends[1]) return false;
  }
  return true;
}

}  // namespace

ChunkWriter::ChunkWriter(const Column& column, const Field& field, const ChunkJob& job) {
  entry_.nulls = static_cast<std::uint32_t>(column.nulls);
  entry_.rows = static_cast<std::uint32_t>(column.rows);
  entry_.raw_bytes = column.offsets.empty() ? 0 : column.offsets.as<std::uint32_t>().back();
  entry_.regular = is_regular(column);
  if (!entry_.has_pages()) return;
  encoded_ = encode_chunk(column, job);
  if (!is_nested(column.type)) bounds_ = filter::write_bounds(column);
  for (const SectionKind* kind : kSectionKinds) {
    if (auto section = is_nested(column.type) ? std::nullopt : kind->write(column, field, job.options))
      sections_.emplace_back(kind->name, std::move(*section));
  }
  make_header();
}

ChunkWriter::ChunkWriter(const Column& cell, std::uint32_t rows) {
  entry_.rows = rows;
  entry_.nulls = cell.nulls == 0 ? 0 : rows;
  if (!entry_.has_pages()) return;
  const std::uint64_t bytes = is_bytes(cell.type) ? cell.data.size() * std::uint64_t{rows} : 0;
  if (bytes > kMaxColumnBytes)
    fail(Error::Kind::input, "a column of one row group cannot hold 2 GiB or more");
  entry_.raw_bytes = static_cast<std::uint32_t>(bytes);
  Executor executor(1);
  encoded_ = encode_chunk(cell, {{{.codec = Codec::plain}, 1}, executor, nullptr});
  StreamWriter indices(describe_encoding(kDictionary), {rows});
  const std::int64_t zero = 0;  // A block of one value is the same for any count.
  while (const std::uint32_t count = indices.room())
    indices.add_page(count, [&](Buffer& out) { write_block({&zero, 1}, out); });
  encoded_->indices = std::move(indices).finish();
  bounds_ = filter::write_bounds(cell);
  make_header();
}

void ChunkWriter::make_header() {
  std::uint64_t digest = 0;
  for (const Stream* stream : streams()) {
    stream->write_header(header_);
    entry_.pages_size += stream->pages.size();
    digest = xxh3(bytes_of(stream->pages), digest);
  }
  entry_.salt = static_cast<std::uint32_t>(xxh3(bytes_of(header_), digest));
  entry_.header_size = static_cast<std::uint32_t>(header_.size());
  header_.extend(kChecksumBytes);
}

std::vector<Stream*> ChunkWriter::streams() {
  if (encoded_->indices) return {&*encoded_->indices, &encoded_->values};
  return {&encoded_->values};
}

void ChunkWriter::write(std::uint64_t& position, ByteSink& sink, Buffer& entries) {
  const auto seal_next = [&](std::uint8_t* block, std::size_t body_size) {
    seal({block, body_size + kChecksumBytes}, position, entry_.salt);
    position += body_size + kChecksumBytes;
    return block + body_size + kChecksumBytes;
  };
  Buffer sections;
  if (encoded_) {
    seal_next(header_.data(), entry_.header_size);
    sink.write(bytes_of(header_));
    for (Stream* stream : streams()) {
      std::uint8_t* block = stream->pages.data();
      for (const Stream::Page& page : stream->directory) block = seal_next(block, page.size);
      sink.write(bytes_of(stream->pages));
    }
    std::vector<Section> list;
    for (auto& [name, section] : sections_) {
      list.push_back({.name = name, .data = bytes_of(section.data), .block_size = section.block_size});
      Buffer& blocks = section.blocks;
      for (std::uint8_t* block = blocks.data(); block != blocks.data() + blocks.size();
           ++list.back().block_count) {
        block = seal_next(block, section.block_size);
      }
      sink.write(bytes_of(blocks));
    }
    write_sections(list, sections);
  }
  entry_.bounds = bytes_of(bounds_);
  entry_.sections = bytes_of(sections);
  entry_.write(entries);
}

}  // namespace optcol
