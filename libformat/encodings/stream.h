// Builds the pages of one sequence of rows: a chunk's values, or a dictionary's entries.
//
//   stream = name:blob  parameters:blob  page_count:varint  (rows:varint  size:varint) x page_count
//   page   = [valid:subset]  values  checksum:u64          `size` leaves out the checksum
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "encodings/page.h"

namespace optcol {

// The rows that values are spread over. Encodings see only the values that are not null.
struct Rows {
  std::size_t count;
  const std::uint8_t* validity = nullptr;  // Null if no row is.
  // Of strings in lists that are long: the offsets at which the table's rows start, where pages had best end.
  std::span<const std::uint32_t> breaks{};
};

struct Stream {
  struct Page {
    std::uint32_t rows;
    std::uint32_t size;
  };

  Buffer encoding;  // The name and the parameters.
  std::vector<Page> directory;
  Buffer pages;  // The checksums are zeros until the position in the file is known.

  void write_header(Buffer& out) const;
  std::size_t size() const noexcept;
};

Buffer describe_encoding(std::string_view name, std::string_view parameters = {});

class StreamWriter {
 public:
  StreamWriter(Buffer encoding, Rows rows);

  void reserve(std::size_t bytes) { stream_.pages.reserve(bytes); }

  // The most values that the next page can take, or 0 when there are none left.
  std::uint32_t room();

  // Adds a page of 1 to room() values, which `write(out)` appends.
  template <class Write>
  void add_page(std::uint32_t values, Write write) {
    const std::size_t start = stream_.pages.size();
    const std::uint32_t rows = begin_page(values);
    write(stream_.pages);
    end_page(rows, start);
  }

  // Adds all pages, for an encoding whose sizes show only by trying. `write(first, count, out)` appends
  // those values, and may lower `count`. `guess` is a count to try first.
  template <class Write>
  void add_fitted_pages(std::uint64_t guess, Write write) {
    Buffer page;
    std::size_t first = 0;
    for (std::uint32_t most = room(); most != 0; most = room()) {
      std::uint32_t count = 0;
      for (bool may_grow = true;; may_grow = false) {
        const auto asked = static_cast<std::uint32_t>(guess < 1 ? 1 : guess < most ? guess : most);
        count = asked;
        page.clear();
        write(first, count, page);
        guess = count * kPageBytes / page.size();
        const bool too_small = may_grow && count == asked && count < most && page.size() < kPageBytes / 2;
        if (!too_small && (count == 1 || page.size() <= kPageBytes + kPageBytes / 3)) break;
      }
      add_page(count, [&](Buffer& out) { out.append(page.view()); });
      first += count;
    }
  }

  Stream finish() && { return std::move(stream_); }

 private:
  std::uint32_t window() const noexcept;
  std::uint32_t begin_page(std::uint32_t values);
  void end_page(std::uint32_t rows, std::size_t start);

  Stream stream_;
  Rows rows_;
  std::size_t next_row_ = 0;
};

}  // namespace optcol
