#include "encodings/stream.h"

#include "encodings/blocks/subset.h"

namespace optcol {

void Stream::write_header(Buffer& out) const {
  out.append(encoding.view());
  put_varint(out, directory.size());
  for (const Page& page : directory) {
    put_varint(out, page.rows);
    put_varint(out, page.size);
  }
}

std::size_t Stream::size() const noexcept {
  std::size_t size = encoding.size() + varint_size(directory.size()) + pages.size();
  for (const Page& page : directory) size += varint_size(page.rows) + varint_size(page.size);
  return size;
}

Buffer describe_encoding(std::string_view name, std::string_view parameters) {
  Buffer encoding;
  put_blob(encoding, name);
  put_blob(encoding, parameters);
  return encoding;
}

StreamWriter::StreamWriter(Buffer encoding, Rows rows) : rows_(rows) {
  stream_.encoding = std::move(encoding);
}

// With nulls, half as many rows keep the bitmap near 2 KiB and the page under 8 KiB.
std::uint32_t StreamWriter::window() const noexcept {
  const std::size_t most = rows_.validity == nullptr ? kMaxPageRows : kMaxPageRows / 2;
  return static_cast<std::uint32_t>(std::min(most, rows_.count - next_row_));
}

std::uint32_t StreamWriter::room() {
  if (rows_.validity == nullptr) return window();
  while (next_row_ < rows_.count) {
    if (const std::size_t values = count_bits(rows_.validity, next_row_, window()); values != 0) {
      return static_cast<std::uint32_t>(values);
    }
    add_page(0, [](Buffer&) {});
  }
  return 0;
}

std::uint32_t StreamWriter::begin_page(std::uint32_t values) {
  if (rows_.validity == nullptr) return values;
  // The page ends before the first value that it does not take.
  const std::uint32_t most = window();
  std::uint32_t rows = 0;
  for (; rows < most; rows += 64) {
    std::uint64_t word = load_bits(rows_.validity, next_row_ + rows) & low_bits(most - rows);
    if (const auto here = static_cast<std::uint32_t>(std::popcount(word)); here <= values) {
      values -= here;
      continue;
    }
    for (; values != 0; --values) word &= word - 1;
    rows += std::countr_zero(word);
    break;
  }
  rows = std::min(rows, most);
  Subset::write(rows_.validity, next_row_, rows, stream_.pages);
  return rows;
}

void StreamWriter::end_page(std::uint32_t rows, std::size_t start) {
  stream_.directory.push_back({rows, static_cast<std::uint32_t>(stream_.pages.size() - start)});
  stream_.pages.push(std::uint64_t{0});
  next_row_ += rows;
}

}  // namespace optcol
