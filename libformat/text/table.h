// The table format. Widths are known only after the rows are, so it holds rows back, a page at a time.
// Belongs to one thread at a time.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "text/json_format.h"
#include "text/width.h"

namespace optcol::output {

class TableFormat {
 public:
  TableFormat(const Schema& schema, std::size_t width);

  // Both append to `out` what is ready.
  void add_row(const Batch& batch, std::size_t row, Buffer& out);
  void finish(Buffer& out);

 private:
  struct Heading {
    ScalarFormat scalar;
    Shown name;
    TypeId type;
    std::size_t widest;  // Of all pages so far, so that the layout settles.
    std::optional<JsonFormat> nested{};
  };

  std::vector<std::size_t> fit() const;
  void put_line(const Shown* cells, Buffer& out) const;
  void put_grid(std::vector<std::size_t> widths, Buffer& out);
  void put_records(Buffer& out) const;
  void put_page(Buffer& out);

  std::size_t width_;
  std::vector<Heading> headings_;
  std::vector<std::size_t> widths_;  // Under the last heading that was written.
  std::vector<Shown> page_;          // Row after row.
  std::size_t page_bytes_ = 0;
  std::size_t rows_ = 0;
  std::size_t rows_written_ = 0;
  Buffer scratch_;
};

}  // namespace optcol::output
